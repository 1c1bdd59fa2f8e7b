// The inner loops of the regression code.
#pragma once

#include <cstddef>

#include "double_double.hpp"
#include "table.hpp"

namespace armabridge {
namespace detail {

/// Columns are padded with zeros to a multiple of the widest register.
constexpr std::size_t row_multiple = kernels::max_width;

constexpr std::size_t padded(std::size_t size) {
  return (size + row_multiple - 1) / row_multiple * row_multiple;
}

/// See regression.inl.
struct kernel_set {
  const char* name;
  void (*pack)(const double*, std::size_t, double, const double*, double*);
  double (*dot)(const double*, const double*, std::size_t);
  double_double (*exact_dot)(const double*, const double*, const double*, const double*,
                             std::size_t);
  void (*add_cross_products)(const double*, std::size_t, std::size_t, std::size_t, std::size_t,
                             double*);
  void (*add_multiple)(const double*, std::size_t, double, double*);
  void (*add_exact_multiple)(const double*, std::size_t, double_double, double*, double*);
};

}  // namespace detail
}  // namespace armabridge

#define ARMABRIDGE_KERNEL_FILE "regression.inl"
#include "each_set.inl"
