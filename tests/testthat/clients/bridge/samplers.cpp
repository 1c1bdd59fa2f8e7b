#include <armabridge.hpp>

[[cpp11::register]] arma::vec normal_density(const arma::mat& x, const arma::vec& mean,
                                             const arma::mat& sigma, bool log) {
  return armabridge::dmvnorm(x, mean, sigma, log);
}

[[cpp11::register]] double normal_density_of_row(const arma::mat& x, const arma::mat& sigma) {
  return armabridge::dmvnorm(x.row(0), x.row(1), 2 * sigma)(0);
}

[[cpp11::register]] armabridge::list log_sums(const arma::mat& x) {
  using armabridge::log_sum_exp;
  return {{"all", log_sum_exp(x)}, {"cols", log_sum_exp(x, 0)}, {"rows", log_sum_exp(x + 0, 1)}};
}

[[cpp11::register]] arma::vec one_dirichlet(const arma::vec& alpha) {
  return armabridge::rdirichlet(alpha);
}

[[cpp11::register]] arma::mat dirichlets(int n, const arma::vec& alpha) {
  return armabridge::rdirichlet(n, alpha);
}

[[cpp11::register]] arma::vec truncated(int n, const arma::vec& mean, double sd,
                                        const arma::vec& lower, double upper) {
  return armabridge::rtnorm(n, mean, sd, lower, upper);
}

namespace own {

using namespace armabridge;
double log_sum_exp(const arma::vec&) { return -1; }
double dmvnorm(const arma::mat&, const arma::rowvec&, const arma::mat&) { return -2; }

}  // namespace own

[[cpp11::register]] arma::vec own_helpers(const arma::vec& x) {
  using namespace own;
  return {log_sum_exp(x + 1), dmvnorm(x * x.t(), x.t(), arma::eye(2, 2))};
}
