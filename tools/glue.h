// Glue in the form that cpp11 generates, so that the linters see signatures.hpp instantiated.
#pragma once

#include <armabridge/convert/signatures.hpp>

armabridge::result<arma::mat> kinds(const arma::mat& a, arma::vec b,
                                    armabridge::inplace<arma::mat> c, arma::uword d);

inline SEXP call_kinds(SEXP a, SEXP b, SEXP c, SEXP d) {
  // clang-format off
  BEGIN_CPP11
    return cpp11::as_sexp(kinds(cpp11::as_cpp<cpp11::decay_t<const arma::mat&>>(a),
                                cpp11::as_cpp<cpp11::decay_t<arma::vec>>(b),
                                cpp11::as_cpp<cpp11::decay_t<armabridge::inplace<arma::mat>>>(c),
                                cpp11::as_cpp<cpp11::decay_t<arma::uword>>(d)));
  END_CPP11
  // clang-format on
}
