#include <armabridge.hpp>
#include <armabridge/models/lm.hpp>

using namespace cpp11::literals;

namespace {

/// As in lm.fit(), one response gives vectors.
cpp11::sexp by_response(const arma::mat& values) {
  return values.n_cols == 1 ? armabridge::to_r(values.unsafe_col(0)) : armabridge::to_r(values);
}

}  // namespace

[[cpp11::register]] cpp11::list fit_lm_(const arma::mat& x, const arma::mat& y,
                                        const arma::vec& weights, const arma::vec& offset,
                                        double tol, bool tuned_blas) {
  const armabridge::lm_fit fit = armabridge::fit_lm(x, y, weights, offset, {tol, tuned_blas});
  return cpp11::writable::list({
      "coefficients"_nm = by_response(fit.coefficients),
      "residuals"_nm = by_response(fit.residuals),
      "fitted.values"_nm = by_response(fit.fitted),
      "rank"_nm = fit.rank(),
      "df.residual"_nm = armabridge::to_r(fit.df_residual),
      "kept"_nm = armabridge::indices(fit.kept),
      "R"_nm = fit.R,
  });
}

[[cpp11::register]] std::string kernel_name_() { return armabridge::detail::choose_kernels().name; }
