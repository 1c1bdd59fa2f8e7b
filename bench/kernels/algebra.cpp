// One operation, repeated inside C++ so that small sizes are not lost in the cost of a call. The
// same text is compiled for RcppArmadillo.
#include <armabridge.hpp>

[[cpp11::register]] double repeated(const std::string& operation, const arma::mat& A,
                                    const arma::mat& S, int times) {
  arma::mat out;
  const char which = operation == "inv_sympd"        ? 'd'
                     : operation == "inv, symmetric" ? 'y'
                                                     : operation[0];
  for (int i = 0; i < times; ++i) {
    if (which == 'p') out = A * S;
    if (which == 's') out = arma::solve(A, S);
    if (which == 'v') out = arma::solve(A, S.col(0));
    if (which == 'c') out = arma::chol(S);
    if (which == 'i') out = arma::inv(A);
    if (which == 'y') out = arma::inv(S);
    if (which == 'd') out = arma::inv_sympd(S);
  }
  return arma::accu(arma::abs(out));
}

[[cpp11::register]] arma::mat small_product(const arma::mat& a, const arma::mat& b) {
  return a * b;
}
