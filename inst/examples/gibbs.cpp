#include <armabridge.hpp>

// A Gibbs sampler for the mean and precision of normal data, with a flat prior on the mean and on
// the log of the precision. It draws from R's generator, so set.seed() gives R's very numbers.
[[cpp11::register]] arma::mat gibbs(const arma::vec& y, arma::uword n_draws) {
  const double n = static_cast<double>(y.n_elem);
  const double average = arma::mean(y);
  const double spread = arma::accu(arma::square(y - average));

  arma::mat draws(n_draws, 2);
  double mean = average;
  for (arma::uword i = 0; i < n_draws; ++i) {
    const double rate = (spread + n * (mean - average) * (mean - average)) / 2;
    const double precision = arma::randg(arma::distr_param(n / 2, 1 / rate));
    mean = average + arma::randn() / std::sqrt(n * precision);

    draws(i, 0) = mean;
    draws(i, 1) = precision;
    if (i % 1000 == 0) armabridge::check_interrupt();
  }
  return draws;
}
