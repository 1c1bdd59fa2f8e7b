#include <armabridge.hpp>

// Logistic regression by reweighted least squares.
// A field holds objects of different sizes, and reaches R as a list: here the coefficients, their
// covariance matrix and the fitted probabilities.
[[cpp11::register]] arma::field<arma::mat> logistic(const arma::mat& X, const arma::vec& y,
                                                    int max_iterations = 25) {
  if (arma::any(y % (1 - y) != 0)) cpp11::stop("y must hold only 0 and 1.");

  arma::vec beta(X.n_cols, arma::fill::zeros);
  double previous = arma::datum::inf;

  for (int iteration = 0; iteration <= max_iterations; ++iteration) {
    const arma::vec eta = X * beta;
    const arma::vec mu = 1 / (1 + arma::exp(-eta));
    const double deviance = 2 * arma::accu(arma::log1p(arma::exp((1 - 2 * y) % eta)));

    // Scaling each row by its weight gives X'WX without the n x n matrix W.
    const arma::vec weights = mu % (1 - mu);
    const arma::mat information = X.t() * (X.each_col() % weights);

    if (std::abs(deviance - previous) < 1e-10 * (deviance + 0.1)) {
      if (weights.min() < 1e-15) cpp11::warning("Some fitted probabilities are 0 or 1.");
      return {beta, arma::inv_sympd(arma::symmatu(information)), mu};
    }
    previous = deviance;
    beta += arma::solve(information, X.t() * (y - mu), arma::solve_opts::no_approx);
  }
  cpp11::stop("There is no convergence after %d iterations.", max_iterations);
}
