// cpp11armadillo's helpers from Armadillo to R.
//
// Each name has an overload for any Armadillo matrix or expression, dense or sparse, and further
// ones for whatever else converts to its plain types, such as a std::vector or a cube's tube.
#pragma once

#include "../convert/all.hpp"

namespace armabridge {
namespace detail {

enum class as { vector, matrix };

template <typename eT>
shape shape_as(as kind, const arma::Mat<eT>& x) {
  require_r_thread("Converting to an R object");
  deliver_unscoped_notes();
  if (kind == as::matrix) return {2, {x.n_rows, x.n_cols, 1}};
  if (x.n_rows != 1 && x.n_cols != 1 && x.n_elem != 0) {
    fail("Expected one column or row for an R vector, but got a %lld x %lld matrix.",
         wide(x.n_rows), wide(x.n_cols));
  }
  return {0, {x.n_elem, 1, 1}};
}

template <typename eT>
SEXP doubles_from(as kind, const arma::Mat<eT>& x) {
  return write_doubles(x.memptr(), shape_as(kind, x));
}

template <typename eT>
SEXP integers_from(as kind, const arma::Mat<eT>& x) {
  static_assert(std::is_integral<eT>::value, "Convert with arma::conv_to<arma::imat> first.");
  SEXP out = write_elements(x.memptr(), shape_as(kind, x));
  for (R_xlen_t i = 0; TYPEOF(out) != INTSXP; ++i) {
    if (std::abs(REAL(out)[i]) <= INT_MAX) continue;
    fail("Expected numbers that fit R's integers, but element %lld is %.0f.", wide(i + 1),
         REAL(out)[i]);
  }
  return out;
}

template <typename T>
cpp11::list parts_from(as kind, const arma::Mat<std::complex<T>>& x) {
  const shape form = shape_as(kind, x);
  const char* names[] = {"real", "imag", ""};
  const shield out(Rf_mkNamed(VECSXP, names));
  using cx = std::complex<T>;
  SET_VECTOR_ELT(out, 0,
                 write_as<double>(x.memptr(), form, [](cx z) { return to_r_element(z.real()); }));
  SET_VECTOR_ELT(out, 1,
                 write_as<double>(x.memptr(), form, [](cx z) { return to_r_element(z.imag()); }));
  return static_cast<SEXP>(out);
}

/// `x` itself if it is a matrix, and otherwise its value.
template <typename eT, typename E>
std::conditional_t<std::is_base_of<arma::Mat<eT>, E>::value, const arma::Mat<eT>&, arma::Mat<eT>>
dense_value(const arma::Base<eT, E>& x) {
  return x.get_ref();
}

template <typename eT, typename E>
arma::Mat<eT> dense_value(const arma::SpBase<eT, E>& x) {
  return arma::Mat<eT>(arma::SpMat<eT>(x.get_ref()));
}

template <typename X, typename = void>
struct is_matrix_like : std::false_type {};

template <typename X>
struct is_matrix_like<X, decltype(void(dense_value(std::declval<const X&>())))> : std::true_type {};

template <typename X>
using if_matrix_like = std::enable_if_t<is_matrix_like<X>::value, int>;

/// What cpp11's own as_doubles() and as_integers() take is left to them.
template <typename X, typename To>
using if_converts_to =
    std::enable_if_t<!is_matrix_like<X>::value && !std::is_convertible<const X&, SEXP>::value &&
                         std::is_convertible<const X&, To>::value,
                     int>;

}  // namespace detail

namespace compat {

#define ARMABRIDGE_WRITER(Result, name, writer, kind)                \
  template <typename X, detail::if_matrix_like<X> = 0>               \
  Result name(const X& x) {                                          \
    return detail::writer(detail::as::kind, detail::dense_value(x)); \
  }
ARMABRIDGE_WRITER(cpp11::doubles, as_doubles, doubles_from, vector)
ARMABRIDGE_WRITER(cpp11::integers, as_integers, integers_from, vector)
ARMABRIDGE_WRITER(cpp11::doubles_matrix<>, as_doubles_matrix, doubles_from, matrix)
ARMABRIDGE_WRITER(cpp11::integers_matrix<>, as_integers_matrix, integers_from, matrix)
ARMABRIDGE_WRITER(cpp11::list, as_complex_doubles, parts_from, vector)
ARMABRIDGE_WRITER(cpp11::list, as_complex_matrix, parts_from, matrix)
#undef ARMABRIDGE_WRITER

#define ARMABRIDGE_ALSO(name, Type)                                          \
  template <typename X, typename T = Type, detail::if_converts_to<X, T> = 0> \
  auto name(const X& x, Type* = nullptr) {                                   \
    const T& value = x;                                                      \
    return name(value);                                                      \
  }
ARMABRIDGE_ALSO(as_doubles, arma::vec)
ARMABRIDGE_ALSO(as_integers, arma::Col<int>)
ARMABRIDGE_ALSO(as_integers, arma::ivec)
ARMABRIDGE_ALSO(as_integers, arma::uvec)
ARMABRIDGE_ALSO(as_doubles_matrix, arma::mat)
ARMABRIDGE_ALSO(as_integers_matrix, arma::Mat<int>)
ARMABRIDGE_ALSO(as_integers_matrix, arma::imat)
ARMABRIDGE_ALSO(as_integers_matrix, arma::umat)
ARMABRIDGE_ALSO(as_complex_doubles, arma::cx_vec)
ARMABRIDGE_ALSO(as_complex_matrix, arma::cx_mat)
#undef ARMABRIDGE_ALSO

template <typename T = arma::vec>
cpp11::doubles as_doubles(std::initializer_list<double> x) {
  return as_doubles(T(x));
}

/// A single number, such as X.n_rows.
template <typename X, detail::if_converts_to<X, arma::uword> = 0>
cpp11::integers as_integers(const X& x) {
  using Word = std::conditional_t<std::is_signed<X>::value, arma::sword, arma::uword>;
  arma::Col<Word> value(1);
  value[0] = static_cast<Word>(x);
  return as_integers(value);
}

template <typename X, std::enable_if_t<!std::is_void<detail::sparse_of<X>>::value, int> = 0>
SEXP as_dgCMatrix(const X& x) {
  return detail::write(x);
}

template <typename X, std::enable_if_t<std::is_void<detail::sparse_of<X>>::value, int> = 0>
SEXP as_dgCMatrix(const X& x) {
  return detail::write(std::conditional_t<true, arma::sp_mat, X>(x));
}

}  // namespace compat
}  // namespace armabridge
