// What can be known about an Armadillo expression before it is evaluated.
#pragma once

#include "armadillo.hpp"

namespace armabridge {
namespace detail {

/// Element-wise expressions know their size.
template <typename E, typename = void>
struct knows_size : std::false_type {};

template <typename E>
struct knows_size<E, decltype(void(std::declval<const E&>().get_n_elem()))> : std::true_type {};

template <typename eT, typename E>
arma::SizeCube expression_size(const arma::Base<eT, E>& value) {
  return arma::size(value.get_ref().get_n_rows(), value.get_ref().get_n_cols(), 1);
}

template <typename eT, typename E>
arma::SizeCube expression_size(const arma::BaseCube<eT, E>& value) {
  const E& e = value.get_ref();
  return arma::size(e.get_n_rows(), e.get_n_cols(), e.get_n_slices());
}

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

/// void if E is no dense object or expression.
template <typename E>
using evaluated_t = decltype(evaluated<E>(static_cast<const E*>(nullptr)));

}  // namespace detail
}  // namespace armabridge
