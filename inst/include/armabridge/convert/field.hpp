// field<T> and R lists, of anything that converts.
#pragma once

#include "containers.hpp"

namespace armabridge {

template <typename T>
struct converter<arma::field<T>> {
  static arma::field<T> read(SEXP x) {
    constexpr detail::target type{"arma::", "field", ""};
    if (TYPEOF(x) != VECSXP) detail::refuse("a list", type, x);
    const detail::shape form = detail::shape_of(x);
    if (form.rank > 3) detail::refuse("a list of at most 3 dimensions", type, x);
    arma::field<T> out(form.extent[0], form.extent[1], form.extent[2]);
    for (arma::uword i = 0; i < out.n_elem; ++i) {
      out[i] = detail::read_element<T>(x, static_cast<R_xlen_t>(i));
    }
    return out;
  }

  /// A single column, or a field that was never sized, is a plain list.
  static SEXP write(const arma::field<T>& value) {
    const bool unsized = value.n_rows == 0 && value.n_cols == 0 && value.n_slices == 0;
    const int rank = unsized ? 0 : value.n_slices != 1 ? 3 : value.n_cols != 1 ? 2 : 0;
    const detail::shield out(
        detail::allocate_array(VECSXP, {rank, {value.n_rows, value.n_cols, value.n_slices}}));
    for (arma::uword i = 0; i < value.n_elem; ++i) {
      SET_VECTOR_ELT(out, static_cast<R_xlen_t>(i), converter<T>::write(value[i]));
    }
    return out;
  }
};

template <typename T>
struct converter<arma::subview_field<T>> {
  static SEXP write(const arma::subview_field<T>& value) {
    return converter<arma::field<T>>::write(arma::field<T>(value));
  }
};

}  // namespace armabridge
