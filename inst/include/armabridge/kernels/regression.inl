// The regression code's loops, for each instruction set. Lengths are multiples of `row_multiple`,
// except where a function says otherwise.

using detail::add_sum_error;
using detail::double_double;

ARMABRIDGE_STEP lanes product_error(lanes a, lanes b, lanes product) {
  if (fused) return multiply_add(a, b, -product);
  return lanes{detail::product_error(a[0], b[0], product[0]),
               detail::product_error(a[1], b[1], product[1])};
}

/// (hi, lo) += a * b, keeping every rounding error in lo.
ARMABRIDGE_STEP void add_product(lanes a, lanes b, lanes& hi, lanes& lo) {
  const lanes product = a * b;
  const lanes sum = hi + product;
  lanes error = product_error(a, b, product);
  add_sum_error(hi, product, sum, error);
  hi = sum;
  lo += error;
}

/// to = from * factor * weights, where `weights` may be null. Takes any length, and pads with
/// zeros.
template <typename = void>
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
  for (; i % detail::row_multiple != 0; ++i) to[i] = 0;
}

template <typename = void>
ARMABRIDGE_KERNEL double padded_dot(const double* a, const double* b, std::size_t size) {
  return size == 0 ? 0 : dot(static_cast<offset>(size), a, b);
}

/// The dot product of a + a_lo and b + b_lo, where either low part may be null.
template <typename = void>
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
  return detail::exact_sum(sum, error);
}

/// Adds column i . column j to out[i + j * p] for i < p and i <= j < columns. Entries below the
/// diagonal are left unspecified.
template <typename = void>
ARMABRIDGE_KERNEL void add_cross_products(const double* block, std::size_t stride, std::size_t rows,
                                          std::size_t p, std::size_t columns, double* out) {
  if (p == 0) return;
  const const_view x{block, 1, static_cast<offset>(stride)};
  const auto m = static_cast<offset>(p);
  dots({m,
        static_cast<offset>(columns),
        static_cast<offset>(rows),
        1,
        1,
        x.t(),
        x,
        {out, 1, m},
        part::upper});
}

/// out += x * factor.
template <typename = void>
ARMABRIDGE_KERNEL void add_multiple(const double* x, std::size_t size, double factor, double* out) {
  const lanes factors = repeat(factor);
  for (std::size_t i = 0; i < size; i += width) {
    store(out + i, multiply_add(load(x + i), factors, load(out + i)));
  }
}

/// (hi, lo) += x * factor.
template <typename = void>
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

inline detail::kernel_set regression_set(const char* name) {
  return {name,
          pack<>,
          padded_dot<>,
          exact_dot<>,
          add_cross_products<>,
          add_multiple<>,
          add_exact_multiple<>};
}
