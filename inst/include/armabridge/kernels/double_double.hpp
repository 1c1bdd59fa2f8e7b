// Numbers with about 32 digits, each the unevaluated sum of two doubles (Dekker, 1971).
#pragma once

#include <cmath>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "armabridge's models track rounding errors, which -ffast-math and -Ofast optimise away."
#endif

namespace armabridge {
namespace detail {

struct double_double {
  double hi;
  double lo;
};

/// The rounding error of `sum` = a + b. T is double or a vector of doubles.
template <typename T>
__attribute__((always_inline)) inline void add_sum_error(const T& a, const T& b, const T& sum,
                                                         T& error) {
  const T b_part = sum - a;
  error += (a - (sum - b_part)) + (b - b_part);
}

/// The rounding error of `product` = a * b. Where the processor has a fused multiply-add, the
/// compiler may fuse Dekker's splitting and break it, so there the instruction is used.
inline double product_error(double a, double b, double product) {
#if defined(__FP_FAST_FMA) || defined(__FMA__) || !defined(__x86_64__)
  return __builtin_fma(a, b, -product);
#else
  const double a_wide = a * 134217729.0;
  const double b_wide = b * 134217729.0;
  const double a_hi = a_wide - (a_wide - a);
  const double b_hi = b_wide - (b_wide - b);
  const double a_lo = a - a_hi;
  const double b_lo = b - b_hi;
  return ((a_hi * b_hi - product) + a_hi * b_lo + a_lo * b_hi) + a_lo * b_lo;
#endif
}

inline double_double exact_sum(double a, double b) {
  double_double out{a + b, 0};
  add_sum_error(a, b, out.hi, out.lo);
  return out;
}

inline double_double operator+(double_double a, double_double b) {
  const double_double sum = exact_sum(a.hi, b.hi);
  return exact_sum(sum.hi, sum.lo + (a.lo + b.lo));
}

inline double_double operator-(double_double a, double_double b) {
  return a + double_double{-b.hi, -b.lo};
}

inline double_double operator*(double_double a, double_double b) {
  const double product = a.hi * b.hi;
  return exact_sum(product, product_error(a.hi, b.hi, product) + (a.hi * b.lo + a.lo * b.hi));
}

inline double_double operator/(double_double a, double_double b) {
  const double guess = a.hi / b.hi;
  return exact_sum(guess, (a - b * double_double{guess, 0}).hi / b.hi);
}

inline double_double square_root(double_double a) {
  const double_double guess{std::sqrt(a.hi), 0};
  return exact_sum(guess.hi, (a - guess * guess).hi / (2 * guess.hi));
}

inline double square_root(double a) { return std::sqrt(a); }
inline double rounded(double a) { return a; }
inline double rounded(double_double a) { return a.hi; }

}  // namespace detail
}  // namespace armabridge
