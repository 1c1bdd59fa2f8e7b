// Single numbers. cpp11 would wrap -1 into an arma::uword and cut a large one to 32 bits.
#pragma once

#include "../storage/write_elements.hpp"
#include "converter.hpp"

namespace armabridge {
namespace detail {

template <typename T>
constexpr bool is_number() {
  return (std::is_integral<T>::value && !std::is_same<T, bool>::value &&
          !std::is_same<T, char>::value) ||
         std::is_same<T, double>::value || std::is_same<T, float>::value || arma::is_cx<T>::value;
}

template <typename T>
constexpr target scalar_target() {
  return {"",
          std::is_same<T, int>::value      ? "int"
          : std::is_same<T, double>::value ? "double"
          : std::is_same<T, float>::value  ? "float"
          : arma::is_cx<T>::value          ? "std::complex"
          : std::is_unsigned<T>::value     ? "an unsigned integer"
                                           : "a signed integer",
          ""};
}

/// A lone int is a count or a position, and C++ would take its NA for -2147483648.
inline bool is_na_int(int value) { return value == na_integer; }

template <typename T>
bool is_na_int(const T&) {
  return false;
}

}  // namespace detail

template <typename T>
struct converter<T, std::enable_if_t<detail::is_number<T>()>> {
  static T read(SEXP x) {
    constexpr detail::target type = detail::scalar_target<T>();
    const detail::numbers from = detail::numbers_of(x);
    if (!detail::accepts<T>(from.type) || from.size != 1) detail::refuse("one number", type, x);
    T value{};
    detail::read_elements(from, &value, type, {0, nullptr, true});
    if (detail::is_na_int(value)) detail::fail("Expected a whole number for int, but got NA.");
    return value;
  }

  static SEXP write(const T& value) { return detail::write_elements(&value, {0, {1, 1, 1}}); }
};

/// cpp11 would read NA as false.
template <>
struct converter<bool> {
  static bool read(SEXP x) {
    if (detail::numbers_of(x).type != detail::storage::logical || Rf_xlength(x) != 1) {
      detail::refuse("TRUE or FALSE", {"", "bool", ""}, x);
    }
    if (LOGICAL_ELT(x, 0) == NA_LOGICAL)
      detail::fail("Expected TRUE or FALSE for bool, but got NA.");
    return LOGICAL_ELT(x, 0) != 0;
  }

  static SEXP write(bool value) { return Rf_ScalarLogical(value ? 1 : 0); }
};

}  // namespace armabridge
