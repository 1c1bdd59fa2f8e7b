#include <armabridge.hpp>

// [[cpp11::register]] makes a function callable from R. `const&` reads R's data without a copy.
[[cpp11::register]] arma::vec ols_dbl_(const arma::vec& y, const arma::mat& x) {
  if (!x.is_finite() || !y.is_finite()) cpp11::stop("`x` and `y` must not have NA, NaN or Inf.");
  arma::vec coefficients;
  if (x.n_rows < x.n_cols || !arma::solve(coefficients, x, y, arma::solve_opts::no_approx)) {
    cpp11::stop("The columns of `x` are linearly dependent.");
  }
  return coefficients;
}

// The return type decides what R gets: a vector for arma::vec, and a matrix for arma::mat.
[[cpp11::register]] arma::mat ols_mat_(const arma::vec& y, const arma::mat& x) {
  return ols_dbl_(y, x);
}
