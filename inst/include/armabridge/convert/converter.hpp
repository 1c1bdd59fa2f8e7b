// The interface that every convertible type implements, and from_r() and to_r() over it.
#pragma once

#include <cpp11.hpp>
#include <type_traits>

#include "../hooks/armadillo.hpp"

namespace armabridge {

/// A specialisation has some of these static functions:
///   T read(SEXP)          a value that owns its memory;
///   T view(SEXP)          the same, but free to point into the R object, for `const T&`;
///   SEXP write(const T&)  an unprotected R object.
/// Types without one are left to cpp11.
template <typename T, typename>
struct converter {
  using left_to_cpp11 = void;

  static T read(SEXP x) { return cpp11::as_cpp<T>(x); }
  static SEXP write(const T& value) {
    using cpp11::as_sexp;
    return as_sexp(value);
  }
};

namespace detail {

template <typename T, typename = void>
struct is_bridged : std::true_type {};

template <typename T>
struct is_bridged<T, typename converter<T>::left_to_cpp11> : std::false_type {};

template <typename T>
auto view_or_read(SEXP x, int) -> decltype(converter<T>::view(x)) {
  return converter<T>::view(x);
}

template <typename T>
T view_or_read(SEXP x, long) {
  return converter<T>::read(x);
}

/// The result must be treated as const, and must not outlive `x`.
template <typename T>
T view(SEXP x) {
  return view_or_read<T>(x, 0);
}

template <typename T>
SEXP write(const T& value) {
  require_r_thread("Converting to an R object");
  deliver_unscoped_notes();
  return converter<std::decay_t<const T>>::write(value);
}

}  // namespace detail

/// Converts an R object to a T that owns its memory.
template <typename T>
T from_r(SEXP x) {
  detail::require_r_thread("armabridge::from_r()");
  const detail::shield kept(x);
  return converter<T>::read(x);
}

/// Converts an Armadillo object or expression, or anything that cpp11 can, to an R object.
template <typename T>
cpp11::sexp to_r(const T& value) {
  return detail::write(value);
}

}  // namespace armabridge
