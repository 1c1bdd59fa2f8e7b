// The one element conversion under every container: exact, or an error that names the element.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "r_vector.hpp"

namespace armabridge {
namespace detail {

/// The bits of a bit64::integer64, which R stores in a double vector.
struct integer64 {
  double bits;

  std::int64_t value() const {
    std::int64_t out = 0;
    std::memcpy(&out, &bits, sizeof out);
    return out;
  }
  bool is_na() const { return value() == std::numeric_limits<std::int64_t>::min(); }
};

constexpr int na_integer = INT_MIN;
constexpr double two_to_63 = 9223372036854775808.0;

// R's NA is a NaN with the payload 1954. A cast to float drops it, so floats get their own.
constexpr std::uint32_t float_na_bits = 0x7FC00000U | 1954U;

/// element<eT>::read(from, to) says whether `from` fits; expected() says what would.
template <typename eT, typename = void>
struct element;

template <>
struct element<double> {
  static phrase expected() { return say("numbers that a double holds exactly"); }
  static bool read(double from, double& to) {
    to = from;
    return true;
  }
  static bool read(int from, double& to) {
    to = from == na_integer ? NA_REAL : from;
    return true;
  }
  static bool read(integer64 from, double& to) {
    to = from.is_na() ? NA_REAL : static_cast<double>(from.value());
    return from.is_na() || (to < two_to_63 && static_cast<std::int64_t>(to) == from.value());
  }
};

/// Rounding is the point of a float; overflow to infinity is not.
template <>
struct element<float> {
  static phrase expected() { return say("numbers within the range of a float"); }
  template <typename From>
  static bool read(From from, float& to) {
    double value = 0;
    element<double>::read(from, value);
    if (std::isfinite(value) && std::abs(value) > std::numeric_limits<float>::max()) return false;
    to = static_cast<float>(value);
    const std::uint32_t na = float_na_bits;
    if (std::isnan(value) && R_IsNA(value) != 0) std::memcpy(&to, &na, sizeof to);
    return true;
  }
};

template <typename T>
struct element<std::complex<T>> {
  static phrase expected() { return element<T>::expected(); }
  template <typename From>
  static bool read(From from, std::complex<T>& to) {
    return read_parts(from, 0.0, to);
  }
  static bool read(arma::cx_double from, std::complex<T>& to) {
    return read_parts(from.real(), from.imag(), to);
  }

 private:
  template <typename From>
  static bool read_parts(From real, double imag, std::complex<T>& to) {
    T parts[2] = {};
    const bool fits = element<T>::read(real, parts[0]) && element<T>::read(imag, parts[1]);
    to = {parts[0], parts[1]};
    return fits;
  }
};

/// `int` is R's integer and keeps NA. No other integer type has one.
template <typename eT>
struct element<eT, std::enable_if_t<std::is_integral<eT>::value>> {
  static constexpr bool has_na = std::is_same<eT, int>::value;
  static constexpr std::int64_t lowest = std::numeric_limits<eT>::min() + (has_na ? 1 : 0);
  static constexpr std::uint64_t highest = std::numeric_limits<eT>::max();

  static phrase expected() {
    if (sizeof(eT) == 8) return say("whole numbers%s", lowest == 0 ? " >= 0" : "");
    return say("whole numbers from %lld to %lld", wide(lowest), wide(highest));
  }
  static bool read(double from, eT& to) {
    if (std::isnan(from)) return R_IsNA(from) != 0 && read_na(to);
    // highest + 1 is a power of two, so it is exact as a double even where highest is not.
    constexpr std::uint64_t half_range = highest / 2 + 1;
    if (!(from >= static_cast<double>(lowest) && from < 2.0 * half_range)) return false;
    to = static_cast<eT>(from);
    return static_cast<double>(to) == from;
  }
  static bool read(int from, eT& to) { return from == na_integer ? read_na(to) : fit(from, to); }
  static bool read(integer64 from, eT& to) {
    return from.is_na() ? read_na(to) : fit(from.value(), to);
  }

 private:
  static bool read_na(eT& to) {
    to = std::numeric_limits<eT>::min();
    return has_na;
  }
  static bool fit(std::int64_t from, eT& to) {
    to = static_cast<eT>(from);
    return from >= lowest && (from < 0 || static_cast<std::uint64_t>(from) <= highest);
  }
};

ARMABRIDGE_COLD phrase show(double value) {
  if (std::isnan(value)) return say(R_IsNA(value) != 0 ? "NA" : "NaN");
  if (std::isinf(value)) return say(value > 0 ? "Inf" : "-Inf");
  // 15 digits would show 3.0000000000000004 as the whole number that it is not.
  const phrase brief = say("%.15g", value);
  return std::strtod(brief.text, nullptr) == value ? brief : say("%.17g", value);
}

ARMABRIDGE_COLD phrase show(const numbers& from, R_xlen_t i) {
  const auto* reals = static_cast<const double*>(from.data);
  if (from.type == storage::real) return show(reals[i]);
  if (from.type == storage::complex) return say("%g%+gi", reals[2 * i], reals[2 * i + 1]);
  if (from.type == storage::integer64) {
    const integer64 value{reals[i]};
    return value.is_na() ? say("NA") : say("%lld", wide(value.value()));
  }
  const int value = static_cast<const int*>(from.data)[i];
  return value == na_integer ? say("NA") : say("%d", value);
}

/// Where a run of numbers sits in the user's object.
struct place {
  arma::uword n_rows;  // Of the matrix, or 0.
  const char* column;  // Of the data frame, or null.
  bool alone = false;  // A scalar has no position.
};

ARMABRIDGE_FAILS void refuse_element(const char* expected, const target& type, const numbers& from,
                                     R_xlen_t i, place at) {
  if (at.alone) {
    fail("Expected %s for %s, but the value is %s.", expected, name_of(type).text,
         show(from, i).text);
  }
  const long long rows = wide(at.n_rows);
  const phrase where = at.column != nullptr ? say(" of column %s", at.column)
                       : rows > 0 ? say(" (row %lld, column %lld)", i % rows + 1, i / rows + 1)
                                  : phrase{};
  fail("Expected %s for %s, but element %lld%s is %s.", expected, name_of(type).text, wide(i + 1),
       where.text, show(from, i).text);
}

/// Returns the position of the first number that does not fit, or the size.
template <typename From, typename eT>
R_xlen_t convert_run(const numbers& from, eT* to) {
  const auto* values = static_cast<const From*>(from.data);
  const R_xlen_t size = from.size;
  R_xlen_t i = 0;
  while (i < size && element<eT>::read(values[i], to[i])) ++i;
  return i;
}

template <typename eT>
R_xlen_t convert_pattern_run(const numbers& from, eT* to) {
  const auto* values = static_cast<const int*>(from.data);
  for (R_xlen_t i = 0; i < from.size; ++i) to[i] = eT(values[i] != 0 ? 1 : 0);
  return from.size;
}

template <typename eT>
R_xlen_t convert_complex_run(const numbers&, eT*) {
  return 0;
}

template <typename T>
R_xlen_t convert_complex_run(const numbers& from, std::complex<T>* to) {
  return convert_run<arma::cx_double>(from, to);
}

template <typename eT>
constexpr bool accepts(storage type) {
  return type != storage::none && (type != storage::complex || arma::is_cx<eT>::value);
}

/// Converts numbers of a storage that accepts<eT>() allows, and returns how many fitted.
template <typename eT>
R_xlen_t convert_elements(const numbers& from, eT* to) {
  if (from.size > 0 && from.type == native_storage<eT>()) {
    std::memcpy(static_cast<void*>(to), from.data,
                static_cast<std::size_t>(from.size) * sizeof(eT));
    return from.size;
  }
  return from.type == storage::real        ? convert_run<double>(from, to)
         : from.type == storage::integer64 ? convert_run<integer64>(from, to)
         : from.type == storage::pattern   ? convert_pattern_run(from, to)
         : from.type == storage::complex   ? convert_complex_run(from, to)
                                           : convert_run<int>(from, to);
}

template <typename eT>
__attribute__((noinline)) void read_elements(const numbers& from, eT* to, const target& type,
                                             place at = {}) {
  const R_xlen_t done = convert_elements(from, to);
  if (done < from.size) refuse_element(element<eT>::expected().text, type, from, done, at);
}

}  // namespace detail
}  // namespace armabridge
