// Every converter, and the overloads that let cpp11 find them.
#pragma once

#include <map>

#include "containers.hpp"
#include "dense.hpp"
#include "expression.hpp"
#include "external_pointer.hpp"
#include "field.hpp"
#include "indices.hpp"
#include "inplace.hpp"
#include "list.hpp"
#include "named.hpp"
#include "optional.hpp"
#include "result.hpp"
#include "scalar.hpp"
#include "sparse.hpp"

namespace armabridge {
namespace detail {

template <typename T, typename = void>
struct has_value_type : std::false_type {};

template <typename T>
struct has_value_type<T, decltype(void(std::declval<typename T::value_type*>()))> : std::true_type {
};

/// cpp11 takes any class with a value_type for a standard container, and would flatten a matrix.
template <typename T>
constexpr bool is_ours_alone() {
  return std::is_class<T>::value && is_bridged<T>::value && !has_value_type<T>::value;
}

namespace overloads {

template <typename T>
std::enable_if_t<is_ours_alone<T>(), SEXP> as_sexp(const T& value) {
  return write(value);
}

// These are more specialised than cpp11's container overload, and so are chosen over it.
template <template <typename> class Container, typename T>
if_bridged<Container<T>> as_sexp(const Container<T>& value) {
  return write(value);
}

template <template <arma::uword> class Fixed, arma::uword n>
if_bridged<Fixed<n>> as_sexp(const Fixed<n>& value) {
  return write(value);
}

template <template <arma::uword, arma::uword> class Fixed, arma::uword r, arma::uword c>
if_bridged<Fixed<r, c>> as_sexp(const Fixed<r, c>& value) {
  return write(value);
}

template <typename T>
if_bridged<std::map<std::string, T>> as_sexp(const std::map<std::string, T>& value) {
  return write(value);
}

template <typename T, void Deleter(T*)>
if_bridged<cpp11::external_pointer<T, Deleter>> as_sexp(
    const cpp11::external_pointer<T, Deleter>& value) {
  return write(value);
}

}  // namespace overloads
}  // namespace detail

// cpp11 calls as_sexp() unqualified for `"name"_nm = x`, attributes and function arguments.
using detail::overloads::as_sexp;

}  // namespace armabridge

namespace arma {
using armabridge::detail::overloads::as_sexp;
}  // namespace arma

namespace cpp11 {

using armabridge::detail::overloads::as_sexp;

/// Classes with a constructor from SEXP (see config.hpp) need no overload.
template <typename T>
std::enable_if_t<armabridge::detail::is_ours_alone<T>() && !std::is_constructible<T, SEXP>::value,
                 T>
as_cpp(SEXP from) {
  return armabridge::from_r<T>(from);
}

}  // namespace cpp11
