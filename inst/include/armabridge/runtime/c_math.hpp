// Two global functions of C that have the name of an R function, and quietly give another answer.
#pragma once

#include <cmath>
#include <cstdlib>
#include <type_traits>
#include <utility>

/// C's abs() takes an int, so abs(-2.7) would be 2. Where the library has overloads, they win.
/// The unary plus finds the number behind a proxy, such as an element of a sparse matrix.
template <
    typename T, typename Number = decltype(+std::declval<const T&>()),
    std::enable_if_t<std::is_signed<Number>::value && !std::is_same<Number, int>::value, int> = 0>
Number abs(const T& x) {
  return std::abs(+x);
}

/// abs(i - j) of positions means C's function. It would be ambiguous once any header brings the
/// library's overloads here, as <random> does under -mavx2.
template <typename T, typename Number = decltype(+std::declval<const T&>()),
          std::enable_if_t<std::is_unsigned<Number>::value, long> = 0>
int abs(const T& x) {
  return std::abs(static_cast<int>(+x));
}

#if defined(__GLIBC__)
// NOLINTNEXTLINE(readability-redundant-declaration): it adds the warning.
extern "C" double gamma(double) noexcept
    __attribute__((deprecated("gamma() is the log of R's gamma(): write tgamma() or lgamma()")));
#endif
