// The same kernels as an RcppArmadillo user would write them.
#include <RcppArmadillo.h>

// [[Rcpp::export]]
arma::mat add(const arma::mat& a, const arma::mat& b) { return a + b; }

// [[Rcpp::export]]
arma::cube scale_cube(const arma::cube& a) { return 2 * a; }

// [[Rcpp::export]]
double first(const arma::mat& a) { return a(0); }

// [[Rcpp::export]]
arma::sp_mat same_sparse(const arma::sp_mat& a) { return a; }

// [[Rcpp::export]]
arma::mat product(const arma::mat& a, const arma::mat& b) { return a * b; }

// [[Rcpp::export(rng = false)]]
arma::mat product_no_rng(const arma::mat& a, const arma::mat& b) { return a * b; }

// [[Rcpp::export]]
arma::mat solution(const arma::mat& a, const arma::mat& b) { return arma::solve(a, b); }

// [[Rcpp::export]]
arma::vec eigenvalues(const arma::mat& a) { return arma::eig_sym(a); }

// [[Rcpp::export]]
double mixed(const arma::mat& a, int rounds, bool elementwise, bool blas) {
  double sum = 0;
  for (int i = 0; i < rounds; ++i) {
    if (elementwise) sum += arma::mat(arma::exp(a))(0);
    if (blas) sum += arma::mat(a * a)(0);
  }
  return sum;
}

// [[Rcpp::export]]
arma::mat simulate_var(const arma::mat& A, const arma::mat& shocks) {
  arma::mat y = shocks;
  for (arma::uword t = 1; t < y.n_cols; ++t) y.col(t) += A * y.col(t - 1);
  return y;
}

// [[Rcpp::export]]
arma::mat kalman(const arma::mat& y, const arma::mat& A, const arma::mat& H, const arma::mat& Q,
                 const arma::mat& R, arma::vec state, arma::mat P) {
  arma::mat filtered(state.n_elem, y.n_cols);
  for (arma::uword t = 0; t < y.n_cols; ++t) {
    state = A * state;
    P = A * P * A.t() + Q;
    const arma::mat gain = arma::solve(H * P * H.t() + R, H * P).t();
    state += gain * (y.col(t) - H * state);
    P -= gain * H * P;
    filtered.col(t) = state;
  }
  return filtered;
}

// R::rgamma() and R::rnorm() are the way to R's own numbers there.
// [[Rcpp::export]]
arma::mat gibbs(const arma::vec& y, int n_draws) {
  const double n = y.n_elem;
  const double average = arma::mean(y);
  const double spread = arma::accu(arma::square(y - average));
  arma::mat draws(n_draws, 2);
  double mean = average;
  for (int i = 0; i < n_draws; ++i) {
    const double rate = (spread + n * (mean - average) * (mean - average)) / 2;
    const double precision = R::rgamma(n / 2, 1 / rate);
    mean = average + R::rnorm(0, 1) / std::sqrt(n * precision);
    draws(i, 0) = mean;
    draws(i, 1) = precision;
    if (i % 1000 == 0) Rcpp::checkUserInterrupt();
  }
  return draws;
}
