// optional<T>: a T, or R's NULL. std::optional converts in the same way.
#pragma once

#include <new>
#include <utility>

#if __cplusplus >= 201703L
#include <optional>
#endif

#include "converter.hpp"

namespace armabridge {

/// Unlike with std::optional, reading an empty one is an error and not a crash.
template <typename T>
class optional {
  template <typename U>
  static constexpr bool is_null_form() {
    return std::is_same<U, SEXP>::value || std::is_same<U, std::nullptr_t>::value;
  }
  template <typename U>
  static constexpr bool fills() {
    return std::is_convertible<U, T>::value && !std::is_same<std::decay_t<U>, optional>::value &&
           !is_null_form<std::decay_t<U>>() &&
           !std::is_base_of<basic_element<void>, std::decay_t<U>>::value;
  }

 public:
  optional() noexcept {}
  template <typename U = T, std::enable_if_t<fills<U>(), int> = 0>
  optional(U&& value) {  // NOLINT(bugprone-forwarding-reference-overload): fills() leaves it out.
    fill(std::forward<U>(value));
  }
  /// `nullptr` and `R_NilValue` are empty, and any other R object is converted.
  template <typename U, std::enable_if_t<is_null_form<U>(), int> = 0>
  optional(U none_or_object) {
    SEXP x = none_or_object;
    if (x == nullptr || x == R_NilValue) return;
    T value = from_r<T>(x);
    fill(detail::hand_over(value));
  }
  optional(const optional& other) {
    if (other) fill(other.value_);
  }
  optional(optional&& other) noexcept(false) {  // NOLINT(performance-noexcept-move-constructor)
    if (other) fill(detail::hand_over(other.value_));
  }
  optional& operator=(optional other) {
    reset();
    if (other) fill(detail::hand_over(other.value_));
    return *this;
  }
  ~optional() { reset(); }

  bool has_value() const { return has_value_; }
  explicit operator bool() const { return has_value_; }

  T& value() { return const_cast<T&>(static_cast<const optional&>(*this).value()); }
  const T& value() const {
    if (!has_value_)
      detail::fail("An optional value is NULL, but was used. Test it first: if (x) ...");
    return value_;
  }
  T& operator*() { return value(); }
  const T& operator*() const { return value(); }
  T* operator->() { return &value(); }
  const T* operator->() const { return &value(); }

  template <typename U = T>
  T value_or(U&& otherwise) const {
    if (has_value_) return value_;
    return std::forward<U>(otherwise);
  }

  void reset() {
    if (has_value_) value_.~T();
    has_value_ = false;
  }

 private:
  template <typename U>
  void fill(U&& value) {
    new (&value_) T(std::forward<U>(value));
    has_value_ = true;
  }

  union {
    T value_;
  };
  bool has_value_ = false;
};

namespace detail {

template <typename Optional, typename T>
struct optional_converter {
  using takes_absence = void;

  static Optional read(SEXP x) {
    if (x == R_NilValue) return {};
    T value = converter<T>::read(x);
    return Optional(hand_over(value));
  }

  static Optional view(SEXP x) {
    if (x == R_NilValue) return {};
    T value = detail::view<T>(x);
    return Optional(hand_over(value));
  }

  static SEXP write(const Optional& value) {
    return value.has_value() ? converter<T>::write(*value) : R_NilValue;
  }
};

template <>
struct default_converter<std::nullptr_t> {
  static SEXP write(std::nullptr_t) { return R_NilValue; }
};

template <typename T>
struct default_converter<optional<T>> : optional_converter<optional<T>, T> {};

#if __cplusplus >= 201703L
template <typename T>
struct default_converter<std::optional<T>, std::enable_if_t<has_reader<T>()>>
    : optional_converter<std::optional<T>, T> {};
#endif

}  // namespace detail
}  // namespace armabridge
