// The arithmetic of a fit to arma_chunks(). Sums travel as a list of `scales`, `hi` and `lo`.

#include <armabridge.hpp>
#include <armabridge/models/sums.hpp>

#include "terms.h"

using armabridge::detail::row_sums;
using namespace cpp11::literals;

namespace {

cpp11::list write_sums(const row_sums& sums) {
  arma::vec hi(sums.cross.size());
  arma::vec lo(sums.cross.size());
  for (std::size_t k = 0; k < sums.cross.size(); ++k) {
    hi[k] = sums.cross[k].hi;
    lo[k] = sums.cross[k].lo;
  }
  return cpp11::writable::list({"scales"_nm = sums.scales, "hi"_nm = hi, "lo"_nm = lo});
}

row_sums read_sums(const cpp11::list& parts) {
  row_sums sums{armabridge::from_r<arma::vec>(parts["scales"]), {}};
  const auto hi = armabridge::from_r<arma::vec>(parts["hi"]);
  const auto lo = armabridge::from_r<arma::vec>(parts["lo"]);
  for (std::size_t k = 0; k < sums.size() * sums.size(); ++k) sums.cross.push_back({hi(k), lo(k)});
  return sums;
}

}  // namespace

[[cpp11::register]] cpp11::list sum_rows_(const arma::mat& x, SEXP terms, const arma::vec& y,
                                          const arma::vec& weights) {
  return write_sums(armabridge::detail::sum_rows(read_predictors(x, terms), y, weights));
}

[[cpp11::register]] cpp11::list add_sums_(const cpp11::list& a, const cpp11::list& b) {
  return write_sums(read_sums(a) + read_sums(b));
}

[[cpp11::register]] cpp11::list solve_sums_(const cpp11::list& sums, arma::uword used, double tol) {
  const auto fit = armabridge::detail::solve_sums(read_sums(sums), used, tol);
  return cpp11::writable::list({
      "coefficients"_nm = fit.coefficients,
      "rank"_nm = fit.rank(),
      "kept"_nm = armabridge::indices(fit.kept),
      "R"_nm = fit.R,
      "explained"_nm = arma::vec(arma::square(fit.effects)),
      "deviance"_nm = fit.deviance,
  });
}

[[cpp11::register]] arma::vec multiply_(const arma::mat& x, SEXP terms, const arma::vec& beta) {
  return armabridge::detail::multiply(read_predictors(x, terms), beta);
}
