// Keeps Armadillo's OpenMP loops out of the way of OpenBLAS's threads.
//
// Both kinds of thread spin for a while after their work, so a loop that alternates exp(A) and
// A * B would take three times as long as its parts. Soon after a large BLAS or LAPACK call,
// Armadillo's element-wise loops therefore use one thread, which changes no result.
#pragma once

#include <atomic>
#include <limits>

#include "interrupt.hpp"

namespace armabridge {
namespace detail {

#if defined(__ELF__)
// Null unless R runs on OpenBLAS.
extern "C" __attribute__((weak, visibility("default"))) int openblas_get_parallel();
extern "C" __attribute__((weak, visibility("default"))) int openblas_get_num_threads();

inline bool blas_has_own_threads() {
  const int uses_pthreads = 1;
  return openblas_get_parallel != nullptr && openblas_get_num_threads != nullptr &&
         openblas_get_parallel() == uses_pthreads && openblas_get_num_threads() > 1;
}
#else
inline bool blas_has_own_threads() { return false; }
#endif

ARMABRIDGE_LOCAL inline std::atomic<std::int64_t>& blas_busy_until() {
  static std::atomic<std::int64_t> milliseconds{0};
  return milliseconds;
}

/// Checks the sizes of a matrix on its way to BLAS, and notes the time if it can wake threads.
template <typename BlasInt, typename Matrix>
__attribute__((noinline)) void before_large_blas_call(const Matrix& x) {
  constexpr auto largest = static_cast<std::uint64_t>(std::numeric_limits<BlasInt>::max());
  if (x.n_rows > largest || x.n_cols > largest) {
    fail("A %lld x %lld matrix is too large for BLAS and LAPACK.", wide(x.n_rows), wide(x.n_cols));
  }
  if (x.n_elem > 4096)
    blas_busy_until().store(coarse_milliseconds() + 200, std::memory_order_relaxed);
}

template <typename BlasInt, typename Matrix>
__attribute__((always_inline)) inline void before_blas_call(const Matrix& x) {
  if (x.n_rows > 64 || x.n_cols > 64) before_large_blas_call<BlasInt>(x);
}

/// Older Armadillos split sums by thread, so there the count must not depend on the clock.
ARMABRIDGE_OUTLINE int elementwise_threads(bool may_vary) {
  const bool busy = may_vary && coarse_milliseconds() < blas_busy_until() && blas_has_own_threads();
  return busy ? 1 : threads();
}

}  // namespace detail
}  // namespace armabridge
