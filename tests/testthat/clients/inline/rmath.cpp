// test-rmath.R defines one(), which calls the function of that name with the numbers in `p`.
#include <armabridge/rmath.hpp>

double one(const std::string& name, const arma::rowvec& p, bool lower, bool log);

[[cpp11::register]] arma::vec by_rows(const std::string& name, const arma::mat& rows, bool lower,
                                      bool log, bool in_parallel) {
  arma::vec out(rows.n_rows);
  const auto step = [&](std::size_t i) { out[i] = one(name, rows.row(i), lower, log); };
  if (in_parallel) armabridge::parallel_for(rows.n_rows, step);
  for (std::size_t i = 0; !in_parallel && i < rows.n_rows; ++i) step(i);
  return out;
}

[[cpp11::register]] armabridge::list elementwise(const arma::mat& x, const arma::cube& a,
                                                 const arma::Col<int>& counts) {
  return {{"mat", R::dnorm(x, 1, 2, true)},
          {"expression", R::pgamma(x.t() + 1, 2, 3, false, false)},
          {"row", R::qexp(x.row(0) / 4, 2)},
          {"cube", R::qnorm(a, 0, 1)},
          {"counts", R::dpois(counts, x.row(0))},
          {"unsigned", R::dbinom(arma::uvec3{0, 1, 2}, 5, 0.5)},
          {"means", R::dnorm(1, x.col(0), x.col(2))},
          {"special", R::lgammafn(x)},
          {"one_by_one", R::dnorm(x.row(0), x.col(0).t() * x.col(0), 1)},
          {"empty", R::dt(arma::vec(), 3)}};
}

[[cpp11::register]] arma::mat density_of(const arma::mat& x, const arma::mat& mean) {
  return R::dnorm(x, mean, 1);
}

[[cpp11::register]] arma::vec gammas(double n, const arma::vec& shape) {
  return R::rgamma(n, shape, 4);
}
