#include <armabridge.hpp>

// Simulates y[t] = A y[t - 1] + shock[t], with a column for each period.
// Each period needs the one before it, so R cannot vectorise the loop.
[[cpp11::register]] arma::mat simulate_var(const arma::mat& A, const arma::mat& shocks) {
  arma::mat y = shocks;
  for (arma::uword t = 1; t < y.n_cols; ++t) y.col(t) += A * y.col(t - 1);
  return y;
}
