#pragma once

#include <armabridge.hpp>
#include <string>

template <typename T>
SEXP as_seen(const T& value) {
  return armabridge::to_r(value);
}

// An inplace would give back the R object itself, whatever C++ saw.
template <typename T>
SEXP as_seen(const armabridge::inplace<T>& value) {
  return armabridge::to_r(*value);
}

// Converts to T and back, as a by-value parameter does or, with `borrow`, as a const& one does.
template <typename T>
SEXP round_trip_as(SEXP x, bool borrow) {
  return as_seen(borrow ? armabridge::detail::view<T>(x) : armabridge::from_r<T>(x));
}

#define TRY_TYPE(...) \
  if (type == #__VA_ARGS__) return round_trip_as<__VA_ARGS__>(x, borrow)
