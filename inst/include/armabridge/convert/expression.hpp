// Subviews and unevaluated expressions, which can only be written.
#pragma once

#include "result.hpp"

namespace armabridge {
namespace detail {

template <typename E>
constexpr bool is_dense_expression() {
  return std::is_void<container_of<E>>::value && !std::is_void<evaluated_t<E>>::value;
}

}  // namespace detail

template <typename E>
struct converter<E, std::enable_if_t<detail::is_dense_expression<E>()>> {
  static SEXP write(const E& expression) {
    constexpr bool direct =
        detail::knows_size<E>::value && !detail::vectors_as_matrices &&
        detail::native_storage<typename E::elem_type>() != detail::storage::none;
    return write(expression, std::integral_constant<bool, direct>());
  }

 private:
  using T = detail::evaluated_t<E>;

  static SEXP write(const E& expression, std::true_type) { return result<T>(expression).object(); }
  static SEXP write(const E& expression, std::false_type) {
    return converter<T>::write(T(expression));
  }
};

}  // namespace armabridge
