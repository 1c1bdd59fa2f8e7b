// The inner loops of the models, compiled for several instruction sets and chosen at run time.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>

#include "../runtime/error.hpp"
#include "double_double.hpp"

// GCC on Windows cannot align the stack for wide registers.
#if defined(__x86_64__) && !defined(_WIN32)
#define ARMABRIDGE_X86_KERNELS
#include <immintrin.h>
#endif

namespace armabridge {
namespace detail {

/// Columns are padded with zeros to a multiple of the widest register.
constexpr std::size_t row_multiple = 8;

constexpr std::size_t padded(std::size_t size) {
  return (size + row_multiple - 1) / row_multiple * row_multiple;
}

/// See kernels.inl.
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

namespace portable {
#define ARMABRIDGE_KERNEL inline
using lanes = double __attribute__((vector_size(16)));
constexpr std::size_t tile_height = 2;
inline lanes multiply_add(lanes a, lanes b, lanes c) { return a * b + c; }
inline lanes product_error(lanes a, lanes b, lanes product) {
  return lanes{detail::product_error(a[0], b[0], product[0]),
               detail::product_error(a[1], b[1], product[1])};
}
#include "kernels.inl"
#undef ARMABRIDGE_KERNEL
}  // namespace portable

#if defined(ARMABRIDGE_X86_KERNELS)
namespace avx2 {
#define ARMABRIDGE_KERNEL __attribute__((target("avx2,fma"))) inline
using lanes = double __attribute__((vector_size(32)));
constexpr std::size_t tile_height = 3;
ARMABRIDGE_KERNEL lanes multiply_add(lanes a, lanes b, lanes c) { return _mm256_fmadd_pd(a, b, c); }
ARMABRIDGE_KERNEL lanes product_error(lanes a, lanes b, lanes product) {
  return _mm256_fmsub_pd(a, b, product);
}
#include "kernels.inl"
#undef ARMABRIDGE_KERNEL
}  // namespace avx2

namespace avx512 {
#define ARMABRIDGE_KERNEL __attribute__((target("avx512f"))) inline
using lanes = double __attribute__((vector_size(64)));
constexpr std::size_t tile_height = 4;
ARMABRIDGE_KERNEL lanes multiply_add(lanes a, lanes b, lanes c) { return _mm512_fmadd_pd(a, b, c); }
ARMABRIDGE_KERNEL lanes product_error(lanes a, lanes b, lanes product) {
  return _mm512_fmsub_pd(a, b, product);
}
#include "kernels.inl"
#undef ARMABRIDGE_KERNEL
}  // namespace avx512
#endif

/// The widest set that this processor has, unless the environment variable ARMABRIDGE_KERNELS
/// names a narrower one.
inline kernel_set choose_kernels() {
  const char* limit = std::getenv("ARMABRIDGE_KERNELS");
  if (limit == nullptr || limit[0] == '\0') limit = "avx512";
  const auto is = [&](const char* name) { return std::strcmp(limit, name) == 0; };
  if (!is("avx512") && !is("avx2") && !is("portable")) {
    fail("Expected ARMABRIDGE_KERNELS to be portable, avx2 or avx512, but it is \"%s\".", limit);
  }
#if defined(ARMABRIDGE_X86_KERNELS)
  if (is("avx512") && __builtin_cpu_supports("avx512f")) return avx512::kernels("avx512");
  if (!is("portable") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return avx2::kernels("avx2");
  }
#endif
  return portable::kernels("portable");
}

}  // namespace detail
}  // namespace armabridge
