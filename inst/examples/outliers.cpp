#include <armabridge.hpp>
#include <armabridge/rmath.hpp>

// A Gibbs sampler for normal data of which an unknown share are outliers, with `inflation` times
// the variance. `weights` are known relative precisions.
[[cpp11::register]] armabridge::list outliers(const arma::vec& y, const armabridge::list& prior,
                                              int n_draws,
                                              const armabridge::optional<arma::vec>& weights = {}) {
  const arma::uword n = y.n_elem;
  const arma::vec w = weights.value_or(arma::ones(n));
  const double inflation = prior["inflation"];

  arma::vec means(n_draws), precisions(n_draws), shares(n_draws), flagged(n);
  double mu = arma::median(y), tau = 1 / arma::var(y), share = 0.1;
  for (int i = 0; i < n_draws; ++i) {
    const arma::vec usual = (1 - share) * R::dnorm(y, mu, 1 / arma::sqrt(tau * w));
    const arma::vec odd = share * R::dnorm(y, mu, arma::sqrt(inflation / (tau * w)));
    const arma::vec z = R::rbinom(n, 1, odd / (usual + odd));
    share = R::rbeta(prior["a"] + arma::sum(z), prior["b"] + n - arma::sum(z));

    const arma::vec v = w / (1 + (inflation - 1) * z);
    mu = R::rnorm(arma::dot(v, y) / arma::sum(v), 1 / std::sqrt(tau * arma::sum(v)));
    const double rate = prior["rate"] + arma::dot(v, arma::square(y - mu)) / 2;
    tau = R::rgamma(prior["shape"] + n / 2.0, 1 / rate);  // A scale, where R takes a rate.

    means(i) = mu;
    precisions(i) = tau;
    shares(i) = share;
    flagged += z / n_draws;
  }
  return {{"mean", means}, {"precision", precisions}, {"share", shares}, {"flagged", flagged}};
}
