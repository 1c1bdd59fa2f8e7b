// The R objects that can fill a dense container: arrays, data frames and dense Matrix classes.
#pragma once

#include "elements.hpp"
#include "matrix_class.hpp"

namespace armabridge {
namespace detail {

struct dense_source {
  enum class layout { array, data_frame, full_triangle, packed_triangle };

  SEXP object;
  layout kind;
  shape form;
  numbers values;  // Unused for a data frame.
  structure part;  // Used for the triangles.

  template <typename eT>
  bool can_share() const {
    return kind == layout::array && values.type == native_storage<eT>() && values.size > 0;
  }
};

ARMABRIDGE_COLD dense_source inspect_matrix_class(SEXP x, const char* name) {
  using layout = dense_source::layout;
  dense_source out{x, layout::array, dim_slot(x, name), {}, structure_of(x, name)};
  const arma::uword n = out.form.extent[0];
  if (name[1] != 'g') out.kind = name[2] == 'p' ? layout::packed_triangle : layout::full_triangle;
  const bool packed = out.kind == layout::packed_triangle;
  out.values = x_slot(x, name, packed ? n * (n + 1) / 2 : out.form.size());
  return out;
}

ARMABRIDGE_COLD phrase column_label(SEXP frame, R_xlen_t j) {
  SEXP names = Rf_getAttrib(frame, R_NamesSymbol);
  const bool named = TYPEOF(names) == STRSXP && j < Rf_xlength(names);
  return named ? say("%lld (\"%s\")", wide(j + 1), CHAR(STRING_ELT(names, j)))
               : say("%lld", wide(j + 1));
}

ARMABRIDGE_COLD dense_source inspect_data_frame(SEXP x, const target& type, bool complex_ok) {
  const R_xlen_t n_rows = Rf_xlength(Rf_getAttrib(x, R_RowNamesSymbol));
  for (R_xlen_t j = 0; j < Rf_xlength(x); ++j) {
    SEXP column = VECTOR_ELT(x, j);
    const numbers values = numbers_of(column);
    if (values.type == storage::none || (values.type == storage::complex && !complex_ok) ||
        values.size != n_rows) {
      fail("Expected numeric columns of length %lld for %s, but column %s is %s.", wide(n_rows),
           name_of(type).text, column_label(x, j).text, describe(column).text);
    }
  }
  const shape form{2,
                   {static_cast<arma::uword>(n_rows), static_cast<arma::uword>(Rf_xlength(x)), 1}};
  return {x, dense_source::layout::data_frame, form, {}, {}};
}

ARMABRIDGE_COLD dense_source inspect_other(SEXP x, const target& type, bool complex_ok) {
  if (TYPEOF(x) == VECSXP && has_class(x, "data.frame")) {
    return inspect_data_frame(x, type, complex_ok);
  }
  const char* name = matrix_class(x);
  if (is_dense_class(name)) return inspect_matrix_class(x, name);
  if (name[0] != '\0') {
    fail("Expected dense input for %s, but got a sparse %s. Use arma::sp_mat, or as.matrix() in R.",
         name_of(type).text, name);
  }
  refuse(TYPEOF(x) == CPLXSXP && !complex_ok ? "real numbers" : "numbers", type, x);
}

/// Checks that `x` holds numbers, and finds their shape.
ARMABRIDGE_OUTLINE dense_source inspect(SEXP x, const target& type, bool complex_ok) {
  const numbers values = numbers_of(x);
  if (values.type == storage::none || (values.type == storage::complex && !complex_ok)) {
    return inspect_other(x, type, complex_ok);
  }
  return {x, dense_source::layout::array, shape_of(x), values, {}};
}

/// A run within numbers that are double or of R's integer size.
inline numbers slice(const numbers& all, arma::uword first, arma::uword size) {
  const std::size_t width = all.type == storage::real ? sizeof(double) : sizeof(int);
  return {all.type, static_cast<const char*>(all.data) + first * width,
          static_cast<R_xlen_t>(size)};
}

/// Reads only the stored triangle, since the rest of the slot may hold anything.
template <typename eT>
__attribute__((cold, noinline)) void read_triangle(const dense_source& from, eT* to,
                                                   const target& type) {
  const arma::uword n = from.form.extent[0];
  const structure part = from.part;
  const arma::uword skip = part.unit ? 1 : 0;
  arma::uword packed_start = 0;
  for (arma::uword j = 0; j < n; ++j) {
    const arma::uword top = part.upper ? 0 : j;
    const arma::uword stored = part.upper ? j + 1 : n - j;
    const bool packed = from.kind == dense_source::layout::packed_triangle;
    const arma::uword start = packed ? packed_start : j * n + top;
    const arma::uword lead = part.upper ? 0 : skip;
    const phrase label = say("%lld of the stored triangle", wide(j + 1));
    read_elements(slice(from.values, start + lead, stored - skip), to + j * n + top + lead, type,
                  {0, label.text});
    packed_start += stored;
    for (arma::uword i = top; i < top + stored; ++i) {
      if (i != j) to[i * n + j] = part.symmetric ? to[j * n + i] : eT(0);
    }
    if (part.unit) to[j * n + j] = eT(1);
  }
}

template <typename eT>
__attribute__((cold, noinline)) void read_data_frame(const dense_source& from, eT* to,
                                                     const target& type) {
  for (R_xlen_t j = 0; j < Rf_xlength(from.object); ++j, to += from.form.extent[0]) {
    read_elements(numbers_of(VECTOR_ELT(from.object, j)), to, type,
                  {0, column_label(from.object, j).text});
  }
}

/// Fills `to`, which has room for the whole shape.
template <typename eT>
__attribute__((noinline)) void read_dense(const dense_source& from, eT* to, const target& type) {
  if (from.kind == dense_source::layout::array) {
    read_elements(from.values, to, type, {from.form.rank == 2 ? from.form.extent[0] : 0, nullptr});
  } else if (from.kind == dense_source::layout::data_frame) {
    read_data_frame(from, to, type);
  } else {
    read_triangle(from, to, type);
  }
}

}  // namespace detail
}  // namespace armabridge
