// cpp11armadillo's helpers from R to Armadillo. All are templates, so unused ones cost nothing.
#pragma once

#include "../convert/all.hpp"

namespace armabridge {
namespace detail {

// Overloads that find the element type of cpp11's vectors and matrices, writable or not.
double cpp11_element(const cpp11::doubles*);
int cpp11_element(const cpp11::integers*);
template <typename V, typename T, typename S>
auto cpp11_element(const cpp11::matrix<V, T, S>*)
    -> decltype(cpp11_element(static_cast<const V*>(nullptr)));

template <typename X>
using element_of = decltype(cpp11_element(static_cast<const std::decay_t<X>*>(nullptr)));

template <typename eT>
arma::Mat<eT> resizable_view(eT* memory, const shape& form, const arma::Mat<eT>*) {
  return arma::Mat<eT>(memory, form.extent[0], form.extent[1], false, false);
}

template <typename eT>
arma::Col<eT> resizable_view(eT* memory, const shape& form, const arma::Col<eT>*) {
  return arma::Col<eT>(memory, form.extent[0], false, false);
}

#if defined(ARMABRIDGE_COPY_INPUTS)
constexpr bool copy_inputs = true;
#else
constexpr bool copy_inputs = false;
#endif

/// A temporary is copied, since R may free it at the end of the statement.
template <typename T, typename X>
T borrow(X&& holder) {
  using eT = typename T::elem_type;
  SEXP x = holder;
  require_r_thread("Converting an R object");
  const dense_source from = inspect_for<T>(x);
  if (copy_inputs || !std::is_lvalue_reference<X>::value || !from.can_share<eT>()) {
    return converter<T>::read(x);
  }
  eT* memory = static_cast<eT*>(const_cast<void*>(from.values.data));
  if (ALTREP(x) != 0) in_r([&] { memory = writable_data<eT>(x); });
  const shape form = dense_kind<T>::accept(from, dense_kind<T>::name());
#if defined(ARMABRIDGE_CHECK)
  if (monitor().is_watched(x)) {
    memory = static_cast<eT*>(monitor().guard(x, memory, form.size() * sizeof(eT)));
  }
#endif
  return resizable_view(memory, form, static_cast<const T*>(nullptr));
}

}  // namespace detail

namespace compat {

template <typename X, typename eT = detail::element_of<X>>
arma::Mat<eT> as_Mat(X&& x) {
  return detail::borrow<arma::Mat<eT>>(std::forward<X>(x));
}

template <typename eT, typename E>
arma::Mat<eT> as_Mat(const arma::Base<eT, E>& x) {
  return x.get_ref();
}

template <typename X, typename eT = detail::element_of<X>>
arma::Col<eT> as_Col(X&& x) {
  return detail::borrow<arma::Col<eT>>(std::forward<X>(x));
}

template <typename eT, typename E>
arma::Col<eT> as_Col(const arma::Base<eT, E>& x) {
  return x.get_ref();
}

template <typename X>
auto as_mat(X&& x) -> decltype(as_Mat(std::forward<X>(x))) {
  return as_Mat(std::forward<X>(x));
}

template <typename X>
auto as_col(X&& x) -> decltype(as_Col(std::forward<X>(x))) {
  return as_Col(std::forward<X>(x));
}

template <typename X, typename eT = detail::element_of<X>>
arma::SpMat<eT> as_SpMat(const X& x) {
  return from_r<arma::SpMat<eT>>(x);
}

template <typename eT, typename E>
arma::SpMat<eT> as_SpMat(const arma::SpBase<eT, E>& x) {
  return x.get_ref();
}

// Each of these takes anything that converts to SEXP, and returns a copy.
#define ARMABRIDGE_READER(name, type) \
  template <typename T = type>        \
  T name(SEXP x) {                    \
    return from_r<T>(x);              \
  }
ARMABRIDGE_READER(as_uvec, arma::uvec)
ARMABRIDGE_READER(as_umat, arma::umat)
ARMABRIDGE_READER(as_imat, arma::imat)
ARMABRIDGE_READER(as_fmat, arma::fmat)
ARMABRIDGE_READER(as_SpMat, arma::sp_mat)
ARMABRIDGE_READER(as_sp_dmat, arma::sp_mat)
ARMABRIDGE_READER(as_sp_fmat, arma::sp_fmat)
ARMABRIDGE_READER(as_sp_umat, arma::sp_umat)
ARMABRIDGE_READER(as_sp_imat, arma::sp_imat)
#undef ARMABRIDGE_READER

inline bool is_dgCMatrix(SEXP x) { return detail::has_class(x, "dgCMatrix"); }

}  // namespace compat
}  // namespace armabridge
