// The way back for elements: to the R type that holds them exactly, or an error.
#pragma once

#include "elements.hpp"

namespace armabridge {
namespace detail {

inline double widen(float value) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & 0x7FFFFFFFU) == float_na_bits ? NA_REAL : static_cast<double>(value);
}

inline double to_r_element(double value) { return value; }
inline double to_r_element(float value) { return widen(value); }
inline int to_r_element(int value) { return value; }
inline arma::cx_double to_r_element(arma::cx_double value) { return value; }
inline arma::cx_double to_r_element(arma::cx_float value) {
  return {widen(value.real()), widen(value.imag())};
}

template <typename eT>
using is_foreign_integer =
    std::integral_constant<bool, std::is_integral<eT>::value && !std::is_same<eT, int>::value>;

template <typename eT>
std::uint64_t magnitude(eT value) {
  const auto bits = static_cast<std::uint64_t>(value);
  return value > 0 ? bits : 0 - bits;
}

template <typename eT>
void require_exact_doubles(const eT* from, arma::uword size) {
  for (arma::uword i = 0; i < size; ++i) {
    const std::uint64_t value = magnitude(from[i]);
    if (value <= std::uint64_t{1} << 53) continue;
    fail("Element %lld of the result is %s%llu, but R holds whole numbers exactly only up to 2^53.",
         wide(i + 1), from[i] > 0 ? "" : "-", static_cast<unsigned long long>(value));
  }
}

/// One comparison and no branch on the sign. INT_MIN is R's NA.
template <typename eT>
bool fits_r_integer(eT value) {
  constexpr std::uint64_t offset = std::is_signed<eT>::value ? INT_MAX : 0;
  return static_cast<std::uint64_t>(value) + offset <= offset + INT_MAX;
}

template <typename To, typename eT, typename Convert>
SEXP write_as(const eT* from, const shape& form, Convert convert) {
  SEXP out = allocate_array(native_sexptype<To>(), form);
  const arma::uword size = form.size();
  if (size == 0) return out;
  To* to = writable_data<To>(out);
  if (std::is_same<To, eT>::value) {
    std::memcpy(static_cast<void*>(to), from, size * sizeof(To));
  } else {
    for (arma::uword i = 0; i < size; ++i) to[i] = convert(from[i]);
  }
  return out;
}

/// Real elements as doubles, whatever their type.
template <typename eT, std::enable_if_t<!is_foreign_integer<eT>::value, int> = 0>
SEXP write_doubles(const eT* from, const shape& form) {
  return write_as<double>(from, form, [](eT value) {
    double out = 0;
    element<double>::read(to_r_element(value), out);
    return out;
  });
}

template <typename eT, std::enable_if_t<is_foreign_integer<eT>::value, int> = 0>
SEXP write_doubles(const eT* from, const shape& form) {
  require_exact_doubles(from, form.size());
  return write_as<double>(from, form, [](eT value) { return static_cast<double>(value); });
}

/// A new, unprotected R object with these elements.
template <typename eT, std::enable_if_t<!is_foreign_integer<eT>::value, int> = 0>
SEXP write_elements(const eT* from, const shape& form) {
  using To = decltype(to_r_element(*from));
  return write_as<To>(from, form, [](eT value) { return to_r_element(value); });
}

/// Most whole numbers fit R's integer, so that is tried first, in one pass.
template <typename eT, std::enable_if_t<is_foreign_integer<eT>::value, int> = 0>
SEXP write_elements(const eT* from, const shape& form) {
  SEXP out = allocate_array(INTSXP, form);
  const arma::uword size = form.size();
  if (size == 0) return out;
  int* to = INTEGER(out);
  for (arma::uword i = 0; i < size; ++i) {
    if (!fits_r_integer(from[i])) return write_doubles(from, form);
    to[i] = static_cast<int>(from[i]);
  }
  return out;
}

}  // namespace detail
}  // namespace armabridge
