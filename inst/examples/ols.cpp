#include <armabridge.hpp>

// Least squares by the normal equations, X'X b = X'y. It is quick, but it loses twice as many
// digits as QR when columns are nearly dependent.
[[cpp11::register]] arma::vec ols_normal(const arma::mat& X, const arma::vec& y) {
  return arma::solve(X.t() * X, X.t() * y, arma::solve_opts::no_approx);
}

// Least squares by X = QR, which turns the problem into the triangular system R b = Q'y.
[[cpp11::register]] arma::vec ols_qr(const arma::mat& X, const arma::vec& y) {
  arma::mat Q;
  arma::mat R;
  if (!arma::qr_econ(Q, R, X)) cpp11::stop("The QR decomposition failed.");
  return arma::solve(arma::trimatu(R), Q.t() * y, arma::solve_opts::no_approx);
}
