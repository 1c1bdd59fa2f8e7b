// What arma_sitrep() compiles to check for single-precision BLAS and LAPACK.
#include <armabridge.hpp>

[[cpp11::register]] bool probe() {
  const arma::fmat A = arma::eye<arma::fmat>(8, 8) + 1;
  const arma::fmat R = arma::chol(A);
  return arma::approx_equal(R.t() * R, A, "absdiff", 1e-5F);
}
