#include <armabridge.hpp>

[[cpp11::register]] arma::vec normal_density(const arma::mat& x, const arma::vec& mean,
                                             const arma::mat& sigma) {
  return armabridge::dmvnorm(x, mean, sigma, true);
}
