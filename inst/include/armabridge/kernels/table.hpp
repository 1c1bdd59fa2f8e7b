// The handful of kernels that each instruction set has. Every larger operation is written over
// them.
#pragma once

#include <cmath>

#include "lanes.hpp"

namespace armabridge {
namespace kernels {

/// A matrix in memory. With strides for both directions, a transpose is free.
template <typename Number>
struct basic_view {
  Number* data;
  offset down;
  offset across;

  Number& operator()(offset i, offset j) const { return data[i * down + j * across]; }
  basic_view from(offset i, offset j) const { return {data + i * down + j * across, down, across}; }
  basic_view t() const { return {data, across, down}; }
  operator basic_view<const double>() const { return {data, down, across}; }
};

using view = basic_view<double>;
using const_view = basic_view<const double>;

/// The entries of a product that are needed. Kernels may leave the others as they are, or not.
enum class part : int { all, upper, lower };

/// c = alpha * a * b + beta * c, where c is m x n and a is m x k. No size is 0. With a beta of 0, c
/// is not read.
struct product {
  offset m, n, k;
  double alpha, beta;
  const_view a, b;
  view c;
  part needed;
};

struct triangle {
  const_view entries;  // Null if there is no such factor.
  bool unit;

  explicit operator bool() const { return entries.data != nullptr; }
  triangle t() const { return {entries.t(), unit}; }
  triangle corner(offset i) const { return *this ? triangle{entries.from(i, i), unit} : *this; }
};

/// The matrix lower * diagonal * upper, of which any factor may be absent.
struct factors {
  triangle lower;
  triangle diagonal;
  triangle upper;

  factors t() const { return {upper.t(), diagonal, lower.t()}; }
  factors corner(offset i) const { return {lower.corner(i), diagonal.corner(i), upper.corner(i)}; }
};

/// The largest factorisation or solve that one kernel does, on the stack.
constexpr offset block_size = 32;

/// The numbers in the widest register.
constexpr offset max_width = 8;

/// Whether a pivot's reciprocal is exact enough, and it kept a few digits of the `terms` that gave
/// it. Otherwise singularity hangs on rounding, and LAPACK's must decide.
inline bool is_sound(double pivot, double terms) {
  return pivot > 1e-290 && pivot < 1e290 && pivot > 1e-10 * terms;
}

/// Digits that one pivot lost are missing from later ones too, so the two worst are judged
/// together.
class pivot_watch {
 public:
  explicit pivot_watch(bool jointly) : limit_(jointly ? 1e-12 : 0) {}

  bool accepts(double pivot, double terms) {
    if (!is_sound(pivot, terms) || pivot * worst_ < limit_ * terms) return false;
    if (pivot < worst_ * terms) worst_ = pivot / terms;
    return true;
  }

 private:
  double limit_;
  double worst_ = 1;
};

/// See products.inl and factors.inl.
struct table {
  offset width;
  offset tile_rows;
  offset tile_columns;
  void (*tiles)(const product&);
  void (*dots)(const product&);
  void (*short_dots)(const product&);
  void (*combine_columns)(const product&);
  double (*dot)(offset, const double*, const double*);
  double (*sum_of_sizes)(offset, const double*);
  void (*gather)(offset, offset, const const_view&, double*, offset);
  void (*solve)(offset, offset, const factors&, const view&);
  bool (*cholesky)(offset, const view&, bool, pivot_watch);
  bool (*lu)(offset, offset, const view&, int*, double*, offset*, pivot_watch);
};

inline offset least(offset a, offset b) { return a < b ? a : b; }

}  // namespace kernels
}  // namespace armabridge

#define ARMABRIDGE_KERNEL_FILE "products.inl"
#include "each_set.inl"
#define ARMABRIDGE_KERNEL_FILE "factors.inl"
#include "each_set.inl"

namespace armabridge {
namespace kernels {

ARMABRIDGE_OUTLINE table table_for(instruction_set set) {
  return ARMABRIDGE_FOR_SET(set, own_table<>());
}

}  // namespace kernels
}  // namespace armabridge
