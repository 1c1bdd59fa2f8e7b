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

/// Says whether all fit R's integer, and fails if one does not even fit a double.
template <typename eT>
bool fit_r_integer(const eT* from, arma::uword size) {
  std::uint64_t largest = 0;
  for (arma::uword i = 0; i < size; ++i) {
    const std::uint64_t value = magnitude(from[i]);
    if (value > std::uint64_t{1} << 53) {
      fail(
          "Element %lld of the result is %s%llu, but R holds whole numbers exactly only up to "
          "2^53.",
          wide(i + 1), from[i] > 0 ? "" : "-", static_cast<unsigned long long>(value));
    }
    largest = value > largest ? value : largest;
  }
  return largest <= INT_MAX;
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
  fit_r_integer(from, form.size());
  return write_as<double>(from, form, [](eT value) { return static_cast<double>(value); });
}

/// A new, unprotected R object with these elements.
template <typename eT, std::enable_if_t<!is_foreign_integer<eT>::value, int> = 0>
SEXP write_elements(const eT* from, const shape& form) {
  using To = decltype(to_r_element(*from));
  return write_as<To>(from, form, [](eT value) { return to_r_element(value); });
}

template <typename eT, std::enable_if_t<is_foreign_integer<eT>::value, int> = 0>
SEXP write_elements(const eT* from, const shape& form) {
  if (!fit_r_integer(from, form.size())) return write_doubles(from, form);
  return write_as<int>(from, form, [](eT value) { return static_cast<int>(value); });
}

}  // namespace detail
}  // namespace armabridge
