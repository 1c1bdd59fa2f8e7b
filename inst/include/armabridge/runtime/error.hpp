// Errors are thrown as C++ exceptions and become R errors once, at the boundary.
#pragma once

#include <cstdarg>
#include <cstdio>
#include <stdexcept>

#include "../config.hpp"

namespace armabridge {

/// Input that armabridge refuses; the message names the cause.
class error : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

namespace detail {

/// A formatted piece of a message, cut short if need be.
struct phrase {
  char text[400];
};

#if defined(__MINGW32__) && !defined(__clang__)
#define ARMABRIDGE_PRINTF __attribute__((format(gnu_printf, 1, 2)))
#else
#define ARMABRIDGE_PRINTF __attribute__((format(printf, 1, 2)))
#endif

ARMABRIDGE_COLD ARMABRIDGE_PRINTF phrase say(const char* format, ...) {
  phrase out;
  va_list values;
  va_start(values, format);
  std::vsnprintf(out.text, sizeof out.text, format, values);
  va_end(values);
  return out;
}

ARMABRIDGE_FAILS ARMABRIDGE_PRINTF void fail(const char* format, ...) {
  char text[2048];
  va_list values;
  va_start(values, format);
  std::vsnprintf(text, sizeof text, format, values);
  va_end(values);
  throw error(text);
}

/// Any size or position, in the type that "%lld" prints.
template <typename Integer>
constexpr long long wide(Integer value) {
  return static_cast<long long>(value);
}

}  // namespace detail
}  // namespace armabridge
