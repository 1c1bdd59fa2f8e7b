// Rmath.h defines `sign` as a macro for Rf_sign, so Armadillo's function needs that name too. If
// Rmath.h came first, Armadillo has been compiled under it already.
#pragma once

#include "armadillo.hpp"

#if !defined(sign)
extern "C" double Rf_sign(double);

namespace arma {

using ::Rf_sign;

template <typename T, std::enable_if_t<!std::is_arithmetic<T>::value, int> = 0>
auto Rf_sign(const T& x) -> decltype(arma::sign(x)) {
  return arma::sign(x);
}

}  // namespace arma
#endif
