// The operations on a register that read the same for every instruction set.

constexpr offset width = sizeof(lanes) / sizeof(double);

/// A type of doubles, unlike memcpy(), tells the compiler that a store changes no size or pointer.
typedef double loose_lanes __attribute__((vector_size(sizeof(lanes)), aligned(sizeof(double))));

ARMABRIDGE_STEP lanes load(const double* from) {
  return *reinterpret_cast<const loose_lanes*>(from);
}
ARMABRIDGE_STEP void store(double* to, lanes value) { *reinterpret_cast<loose_lanes*>(to) = value; }
ARMABRIDGE_STEP lanes repeat(double value) { return value - lanes{}; }

/// `size` rounded up to whole registers.
constexpr offset whole(offset size) { return (size + width - 1) & -width; }

/// Selects what the last register of `size` numbers holds.
ARMABRIDGE_STEP mask last_lanes(offset size) { return first_lanes(((size - 1) & (width - 1)) + 1); }
