// R before 4.4 bundles a LAPACK without zhetrf and its kin, and Armadillo names them in every
// complex inv() and solve(). These hide its declarations, as fortran.hpp does, and use the LU
// factors.
#pragma once

#include <Rversion.h>

#include <complex>
#include <cstddef>
#include <vector>

#include "../config.hpp"

#if R_VERSION < R_Version(4, 4, 0) && defined(ARMABRIDGE_FORTRAN_AS_IN_R)
namespace arma {
namespace lapack {

// Armadillo's own pointers to complex numbers are void*.
void r_zgetrf(const int* m, const int* n, void* a, const int* lda, int* pivots, int* info)
    ARMABRIDGE_SYMBOL("zgetrf_");
void r_zgetrs(const char* trans, const int* n, const int* columns, const void* a, const int* lda,
              const int* pivots, void* b, const int* ldb, int* info, std::size_t)
    ARMABRIDGE_SYMBOL("zgetrs_");
void r_zgetri(const int* n, void* a, const int* lda, const int* pivots, void* work, const int* size,
              int* info) ARMABRIDGE_SYMBOL("zgetri_");
void r_zgecon(const char* norm, const int* n, const void* a, const int* lda, const double* length,
              double* rcond, void* work, double* reals, int* info, std::size_t)
    ARMABRIDGE_SYMBOL("zgecon_");

inline void armabridge_zhetrf_(const char* uplo, const int* n, void* a, const int* lda, int* pivots,
                               void* work, const int* size, int* info, std::size_t) {
  if (*size == -1) {
    *static_cast<std::complex<double>*>(work) = *n;
    *info = 0;
    return;
  }
  auto* values = static_cast<std::complex<double>*>(a);
  const std::ptrdiff_t down = *uplo == 'L' ? 1 : *lda;
  const std::ptrdiff_t across = *uplo == 'L' ? *lda : 1;
  for (int j = 0; j < *n; ++j) {
    values[j * (down + across)].imag(0);
    for (int i = j + 1; i < *n; ++i) {
      values[j * down + i * across] = std::conj(values[i * down + j * across]);
    }
  }
  r_zgetrf(n, n, a, lda, pivots, info);
}

inline void armabridge_zhetrs_(const char*, const int* n, const int* columns, const void* a,
                               const int* lda, const int* pivots, void* b, const int* ldb,
                               int* info, std::size_t) {
  r_zgetrs("N", n, columns, a, lda, pivots, b, ldb, info, 1);
}

inline void armabridge_zhetri_(const char*, const int* n, void* a, const int* lda,
                               const int* pivots, void* work, int* info, std::size_t) {
  r_zgetri(n, a, lda, pivots, work, n, info);
  auto* values = static_cast<std::complex<double>*>(a);
  for (std::ptrdiff_t j = 0; j < *n; ++j) values[j * *lda + j].imag(0);
}

inline void armabridge_zhecon_(const char*, const int* n, const void* a, const int* lda, const int*,
                               const double* length, double* rcond, void* work, int* info,
                               std::size_t) {
  std::vector<double> reals(2 * static_cast<std::size_t>(*n));
  r_zgecon("1", n, a, lda, length, rcond, work, reals.data(), info, 1);
}

}  // namespace lapack
}  // namespace arma
#endif
