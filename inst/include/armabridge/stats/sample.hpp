// sample() and rmultinom(). R's own functions do the drawing, so the results are R's under any
// seed, RNGkind() and R version.
#pragma once

#include "../convert/callback.hpp"

namespace armabridge {
namespace detail {

/// No exception may leave a parallel region, so the refusal waits until the call returns.
inline bool refused_on_worker(const char* what) {
  if (may_call_r()) return false;
  post_once(note::error,
            say("%s needs R, so it cannot run in a parallel region or thread.", what).text);
  return true;
}

}  // namespace detail

/// `size` zero-based positions below `n`: R's sample.int(n, size, replace, prob) - 1.
template <typename Weights = arma::vec>
auto sample(arma::uword n, arma::uword size, bool replace = false, const Weights& prob = {}) {
  using positions = basic_indices<std::conditional_t<true, arma::uword, Weights>>;
  if (detail::refused_on_worker("armabridge::sample()")) {
    return positions(arma::Col<typename positions::elem_type>(size, arma::fill::zeros));
  }
  const detail::shield weights(detail::write(prob));
  SEXP given = Rf_xlength(weights) == 0 ? R_NilValue : static_cast<SEXP>(weights);
  return from_r<positions>(
      detail::call_function(Rf_install("sample.int"), R_BaseEnv, n, size, replace, given));
}

/// `size` elements of the vector `x`: R's x[sample.int(length(x), size, replace, prob)].
template <typename eT, typename E, typename Weights = arma::vec>
arma::Col<eT> sample(const arma::Base<eT, E>& x, arma::uword size, bool replace = false,
                     const Weights& prob = {}) {
  const arma::Mat<eT>& values = x.get_ref();
  return values.elem(sample(values.n_elem, size, replace, prob));
}

/// Counts in `n` columns of `size` trials each, as R's rmultinom(n, size, prob).
template <typename E>
arma::Mat<std::conditional_t<true, arma::uword, E>> rmultinom(arma::uword n, arma::uword size,
                                                              const arma::Base<double, E>& prob) {
  using counts = arma::Mat<std::conditional_t<true, arma::uword, E>>;
  const arma::mat& weights = prob.get_ref();
  if (detail::refused_on_worker("armabridge::rmultinom()")) return counts(weights.n_elem, n);
  const detail::shield function(
      Rf_lang3(R_DoubleColonSymbol, Rf_install("stats"), Rf_install("rmultinom")));
  return from_r<counts>(detail::call_function(function, R_BaseEnv, n, size, weights));
}

}  // namespace armabridge
