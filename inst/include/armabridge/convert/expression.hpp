// Subviews and unevaluated expressions, which can only be written.
#pragma once

#include "result.hpp"

namespace armabridge {
namespace detail {

template <typename E, typename eT = typename E::elem_type>
using matrix_for = std::conditional_t<E::is_col, arma::Col<eT>,
                                      std::conditional_t<E::is_row, arma::Row<eT>, arma::Mat<eT>>>;

// Overloads that find the container which an expression evaluates to.
template <typename E, typename eT, typename Derived>
matrix_for<E> evaluated(const arma::Base<eT, Derived>*);
template <typename E, typename eT, typename Derived>
arma::Cube<eT> evaluated(const arma::BaseCube<eT, Derived>*);
template <typename E>
void evaluated(...);

template <typename E>
using evaluated_t = decltype(evaluated<E>(static_cast<const E*>(nullptr)));

template <typename E>
constexpr bool is_dense_expression() {
  return std::is_void<container_of<E>>::value && !std::is_void<evaluated_t<E>>::value;
}

}  // namespace detail

template <typename E>
struct converter<E, std::enable_if_t<detail::is_dense_expression<E>()>> {
  static SEXP write(const E& expression) {
    constexpr bool direct =
        detail::knows_size<E>::value &&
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
