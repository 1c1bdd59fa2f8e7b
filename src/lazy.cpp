// Numeric vectors whose values an R function gives when they are first read. A copy, and what
// saveRDS() writes, is an ordinary vector.
//
// R's errors jump out of these methods, so nothing here may have a destructor.

#include <cpp11/R.hpp>
// These headers need the macros that cpp11 defines.
#include <R_ext/Altrep.h>
#include <R_ext/Rdynload.h>

namespace {

/// The first datum is a list of these, and the second the values once they are known.
enum part { size_part, compute_part, corner_part };

R_altrep_class_t lazy_class;

SEXP part_of(SEXP x, part which) { return VECTOR_ELT(R_altrep_data1(x), which); }

R_xlen_t length_of(SEXP x) { return static_cast<R_xlen_t>(REAL(part_of(x, size_part))[0]); }

/// R collects no garbage during this method, so its caller's objects are safe from the evaluation.
void* values_of(SEXP x, Rboolean /* writeable */) {
  if (R_altrep_data2(x) == R_NilValue) {
    SEXP call = PROTECT(Rf_lang1(part_of(x, compute_part)));
    SEXP values = PROTECT(Rf_eval(call, R_BaseEnv));
    if (TYPEOF(values) != REALSXP || Rf_xlength(values) != length_of(x)) {
      Rf_error("The fit's QR decomposition does not match its data.");
    }
    R_set_altrep_data2(x, values);
    SET_VECTOR_ELT(R_altrep_data1(x), compute_part, R_NilValue);
    SET_VECTOR_ELT(R_altrep_data1(x), corner_part, R_NilValue);
    UNPROTECT(2);
  }
  return REAL(R_altrep_data2(x));
}

const void* values_if_known(SEXP x) {
  return R_altrep_data2(x) == R_NilValue ? nullptr : REAL(R_altrep_data2(x));
}

double element_of(SEXP x, R_xlen_t k) {
  SEXP corner = part_of(x, corner_part);
  if (corner != R_NilValue) {
    const auto rows = static_cast<R_xlen_t>(REAL(part_of(x, size_part))[1]);
    const R_xlen_t side = Rf_nrows(corner);
    if (k % rows < side && k / rows < side) return REAL(corner)[k % rows + k / rows * side];
  }
  return REAL(x)[k];
}

}  // namespace

[[cpp11::init]] void register_lazy_numbers(DllInfo* dll) {
  lazy_class = R_make_altreal_class("lazy_numbers", "armabridge", dll);
  R_set_altrep_Length_method(lazy_class, length_of);
  R_set_altvec_Dataptr_method(lazy_class, values_of);
  R_set_altvec_Dataptr_or_null_method(lazy_class, values_if_known);
  R_set_altreal_Elt_method(lazy_class, element_of);
}

/// `size` is the length and the number of rows, as doubles. `corner` is NULL, or a square matrix
/// with the values at the top left, which can then be read without computing the rest.
[[cpp11::register]] SEXP lazy_numbers_(SEXP size, SEXP compute, SEXP corner, SEXP attributes) {
  SEXP parts = PROTECT(Rf_allocVector(VECSXP, 3));
  SET_VECTOR_ELT(parts, size_part, size);
  SET_VECTOR_ELT(parts, compute_part, compute);
  SET_VECTOR_ELT(parts, corner_part, corner);
  SEXP out = PROTECT(R_new_altrep(lazy_class, parts, R_NilValue));
  SEXP names = Rf_getAttrib(attributes, R_NamesSymbol);
  for (R_xlen_t k = 0; k < Rf_xlength(attributes); ++k) {
    Rf_setAttrib(out, Rf_installTrChar(STRING_ELT(names, k)), VECTOR_ELT(attributes, k));
  }
  UNPROTECT(2);
  return out;
}
