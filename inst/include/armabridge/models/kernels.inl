// The inner loops. kernels.hpp includes this once for each instruction set, inside a namespace
// that defines `lanes`, `tile_height`, multiply_add(), product_error() and ARMABRIDGE_KERNEL.
// Lengths are multiples of `row_multiple`, except where a function says otherwise.

constexpr std::size_t width = sizeof(lanes) / sizeof(double);

ARMABRIDGE_KERNEL lanes load(const double* from) {
  lanes value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

ARMABRIDGE_KERNEL void store(double* to, lanes value) {
  __builtin_memcpy(to, &value, sizeof value);
}

ARMABRIDGE_KERNEL lanes repeat(double value) { return value - lanes{}; }

ARMABRIDGE_KERNEL double total(lanes value) {
  double parts[width];
  store(parts, value);
#pragma GCC unroll 4
  for (std::size_t half = width / 2; half > 0; half /= 2) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < half; ++i) parts[i] += parts[i + half];
  }
  return parts[0];
}

/// (hi, lo) += a * b, keeping every rounding error in lo.
ARMABRIDGE_KERNEL void add_product(lanes a, lanes b, lanes& hi, lanes& lo) {
  const lanes product = a * b;
  const lanes sum = hi + product;
  lanes error = product_error(a, b, product);
  add_sum_error(hi, product, sum, error);
  hi = sum;
  lo += error;
}

/// to = from * factor * weights, where `weights` may be null. Takes any length, and pads with
/// zeros.
ARMABRIDGE_KERNEL void pack(const double* from, std::size_t size, double factor,
                            const double* weights, double* to) {
  std::size_t i = 0;
  if (weights == nullptr) {
    for (; i + width <= size; i += width) store(to + i, load(from + i) * factor);
  } else {
    for (; i + width <= size; i += width)
      store(to + i, load(from + i) * factor * load(weights + i));
  }
  for (; i < size; ++i) to[i] = from[i] * factor * (weights == nullptr ? 1 : weights[i]);
  for (; i % row_multiple != 0; ++i) to[i] = 0;
}

ARMABRIDGE_KERNEL double dot(const double* a, const double* b, std::size_t size) {
  lanes even{};
  lanes odd{};
  std::size_t i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even = multiply_add(load(a + i), load(b + i), even);
    odd = multiply_add(load(a + i + width), load(b + i + width), odd);
  }
  if (i < size) even = multiply_add(load(a + i), load(b + i), even);
  return total(even + odd);
}

/// The dot product of a + a_lo and b + b_lo, where either low part may be null.
ARMABRIDGE_KERNEL double_double exact_dot(const double* a, const double* a_lo, const double* b,
                                          const double* b_lo, std::size_t size) {
  lanes hi{};
  lanes lo{};
  lanes cross{};
  for (std::size_t i = 0; i < size; i += width) {
    add_product(load(a + i), load(b + i), hi, lo);
    if (b_lo != nullptr) cross = multiply_add(load(a + i), load(b_lo + i), cross);
    if (a_lo != nullptr) lo += load(a_lo + i) * load(b + i);
  }
  double sum = 0;
  double error = total(lo + cross);
  for (std::size_t lane = 0; lane < width; ++lane) {
    const double part = hi[lane];
    const double next = sum + part;
    add_sum_error(sum, part, next, error);
    sum = next;
  }
  return exact_sum(sum, error);
}

/// Adds the dot products of `height` columns from `a` with `length` columns from `b`, all held in
/// registers.
template <std::size_t height, std::size_t length>
ARMABRIDGE_KERNEL void add_tile(const double* a, const double* b, std::size_t stride,
                                std::size_t rows, double* out, std::size_t out_stride) {
  lanes sums[height][length] = {};
  for (std::size_t row = 0; row < rows; row += width) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < length; ++j) {
      const lanes right = load(b + j * stride + row);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < height; ++i) {
        sums[i][j] = multiply_add(load(a + i * stride + row), right, sums[i][j]);
      }
    }
  }
#pragma GCC unroll 4
  for (std::size_t j = 0; j < length; ++j) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < height; ++i) out[j * out_stride + i] += total(sums[i][j]);
  }
}

/// Adds column i . column j to out[i + j * p] for i < p and i <= j < columns. Entries below the
/// diagonal are left unspecified.
ARMABRIDGE_KERNEL void add_cross_products(const double* block, std::size_t stride, std::size_t rows,
                                          std::size_t p, std::size_t columns, double* out) {
  std::size_t i = 0;
  for (; i + tile_height <= p; i += tile_height) {
    const double* a = block + i * stride;
    std::size_t j = i;
    for (; j + 4 <= columns; j += 4) {
      add_tile<tile_height, 4>(a, block + j * stride, stride, rows, out + j * p + i, p);
    }
    for (; j < columns; ++j) {
      add_tile<tile_height, 1>(a, block + j * stride, stride, rows, out + j * p + i, p);
    }
  }
  for (; i < p; ++i) {
    for (std::size_t j = i; j < columns; ++j) {
      out[j * p + i] += dot(block + i * stride, block + j * stride, rows);
    }
  }
}

/// out += x * factor.
ARMABRIDGE_KERNEL void add_multiple(const double* x, std::size_t size, double factor, double* out) {
  const lanes factors = repeat(factor);
  for (std::size_t i = 0; i < size; i += width) {
    store(out + i, multiply_add(load(x + i), factors, load(out + i)));
  }
}

/// (hi, lo) += x * factor.
ARMABRIDGE_KERNEL void add_exact_multiple(const double* x, std::size_t size, double_double factor,
                                          double* hi, double* lo) {
  const lanes high_factor = repeat(factor.hi);
  const lanes low_factor = repeat(factor.lo);
  for (std::size_t i = 0; i < size; i += width) {
    lanes high = load(hi + i);
    lanes low = multiply_add(load(x + i), low_factor, load(lo + i));
    add_product(load(x + i), high_factor, high, low);
    store(hi + i, high);
    store(lo + i, low);
  }
}

inline kernel_set kernels(const char* name) {
  return {name, pack, dot, exact_dot, add_cross_products, add_multiple, add_exact_multiple};
}
