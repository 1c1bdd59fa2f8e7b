// Two global functions of C that have the name of an R function, and quietly give another answer.
#pragma once

#include <cmath>
#include <cstdlib>
#include <type_traits>

/// C's abs() takes an int, so abs(-2.7) would be 2. Where the library has overloads, they win.
template <typename T, std::enable_if_t<std::is_floating_point<T>::value ||
                                           (std::is_signed<T>::value && sizeof(T) > sizeof(int)),
                                       int> = 0>
T abs(T x) {
  return std::abs(x);
}

#if defined(__GLIBC__)
// NOLINTNEXTLINE(readability-redundant-declaration): it adds the warning.
extern "C" double gamma(double) noexcept
    __attribute__((deprecated("gamma() is the log of R's gamma(): write tgamma() or lgamma()")));
#endif
