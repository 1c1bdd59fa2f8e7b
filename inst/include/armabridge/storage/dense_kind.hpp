// What sets Mat, Col, Row and Cube apart: the shapes they accept and how they are constructed.
#pragma once

#include "dense_source.hpp"

namespace armabridge {
namespace detail {

ARMABRIDGE_FAILS void refuse_shape(const char* expected, const target& type,
                                   const dense_source& got) {
  if (Rf_isVectorAtomic(got.object) == TRUE) refuse(expected, type, got.object);
  fail("Expected %s for %s, but got %s that is %s.", expected, name_of(type).text,
       describe(got.object).text, describe(got.form).text);
}

// For code from RcppArmadillo, whose callers expect a vec to come back as a matrix.
#if defined(ARMABRIDGE_VECTORS_AS_MATRICES)
constexpr bool vectors_as_matrices = true;
#else
constexpr bool vectors_as_matrices = false;
#endif

template <typename T>
struct dense_kind;

template <typename eT>
struct dense_kind<arma::Mat<eT>> {
  using type = arma::Mat<eT>;
  static constexpr int rank = 2;
  static constexpr target name() { return target_for<eT>("mat", "Mat"); }
  static shape accept(const dense_source& from, const target& name) {
    if (from.form.rank > 2) refuse_shape("a matrix or vector", name, from);
    return {rank, {from.form.extent[0], from.form.extent[1], 1}};
  }
  static shape shape_of(const type& x) { return {rank, {x.n_rows, x.n_cols, 1}}; }
  static type make(const shape& s) { return type(s.extent[0], s.extent[1], arma::fill::none); }
  static type over(eT* memory, const shape& s) {
    return type(memory, s.extent[0], s.extent[1], false, true);
  }
};

template <typename Vector>
struct vector_kind {
  using type = Vector;
  static constexpr int rank = 0;
  static shape accept(const dense_source& from, const target& name) {
    const shape& form = from.form;
    if (form.rank > 2 || (form.extent[0] != 1 && form.extent[1] != 1)) {
      refuse_shape("a vector, or a matrix with one row or column,", name, from);
    }
    return {rank, {form.size(), 1, 1}};
  }
  static shape shape_of(const type& x) { return {rank, {x.n_elem, 1, 1}}; }
  static type make(const shape& s) { return type(s.extent[0], arma::fill::none); }
  static type over(typename type::elem_type* memory, const shape& s) {
    return type(memory, s.extent[0], false, true);
  }
};

template <typename eT>
struct dense_kind<arma::Col<eT>> : vector_kind<arma::Col<eT>> {
  static constexpr target name() { return target_for<eT>("vec", "Col"); }
};

template <typename eT>
struct dense_kind<arma::Row<eT>> : vector_kind<arma::Row<eT>> {
  static constexpr target name() { return target_for<eT>("rowvec", "Row"); }
};

template <typename eT>
struct dense_kind<arma::Cube<eT>> {
  using type = arma::Cube<eT>;
  static constexpr int rank = 3;
  static constexpr target name() { return target_for<eT>("cube", "Cube"); }
  static shape accept(const dense_source& from, const target& name) {
    if (from.form.rank != 3) refuse_shape("a 3-d array", name, from);
    return from.form;
  }
  static shape shape_of(const type& x) { return {rank, {x.n_rows, x.n_cols, x.n_slices}}; }
  static type make(const shape& s) {
    return type(s.extent[0], s.extent[1], s.extent[2], arma::fill::none);
  }
  static type over(eT* memory, const shape& s) {
    return type(memory, s.extent[0], s.extent[1], s.extent[2], false, true);
  }
};

// Overloads that find the container a class is or derives from, such as Col for vec::fixed<3>.
template <typename eT>
arma::Mat<eT> container_base(const arma::Mat<eT>*);
template <typename eT>
arma::Col<eT> container_base(const arma::Col<eT>*);
template <typename eT>
arma::Row<eT> container_base(const arma::Row<eT>*);
template <typename eT>
arma::Cube<eT> container_base(const arma::Cube<eT>*);
void container_base(...);

/// void if T is not a dense container.
template <typename T>
using container_of = decltype(container_base(static_cast<const T*>(nullptr)));

template <typename T>
using is_container = std::is_same<T, container_of<T>>;

template <typename T>
struct is_fixed_size : std::false_type {};

template <template <arma::uword> class Fixed, arma::uword n>
struct is_fixed_size<Fixed<n>> : std::is_class<container_of<Fixed<n>>> {};

template <template <arma::uword, arma::uword> class Fixed, arma::uword r, arma::uword c>
struct is_fixed_size<Fixed<r, c>> : std::is_class<container_of<Fixed<r, c>>> {};

template <template <arma::uword, arma::uword, arma::uword> class Fixed, arma::uword r,
          arma::uword c, arma::uword s>
struct is_fixed_size<Fixed<r, c, s>> : std::is_class<container_of<Fixed<r, c, s>>> {};

template <typename T>
dense_source inspect_for(SEXP x) {
  return inspect(x, dense_kind<T>::name(), arma::is_cx<typename T::elem_type>::value);
}

}  // namespace detail
}  // namespace armabridge
