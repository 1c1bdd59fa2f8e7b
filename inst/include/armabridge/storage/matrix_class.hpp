// Reading the classes and slots of the Matrix package, trusting none of them.
#pragma once

#include "r_vector.hpp"

namespace armabridge {
namespace detail {

/// The concrete Matrix class that `x` is or extends, or "" if there is none.
ARMABRIDGE_COLD const char* matrix_class(SEXP x) {
  // clang-format off
  static const char* names[] = {
      "dgCMatrix", "dsCMatrix", "dtCMatrix", "dgRMatrix", "dsRMatrix", "dtRMatrix",
      "dgTMatrix", "dsTMatrix", "dtTMatrix", "lgCMatrix", "lsCMatrix", "ltCMatrix",
      "lgRMatrix", "lsRMatrix", "ltRMatrix", "lgTMatrix", "lsTMatrix", "ltTMatrix",
      "ngCMatrix", "nsCMatrix", "ntCMatrix", "ngRMatrix", "nsRMatrix", "ntRMatrix",
      "ngTMatrix", "nsTMatrix", "ntTMatrix", "ddiMatrix", "ldiMatrix", "ndiMatrix",
      "dgeMatrix", "dsyMatrix", "dspMatrix", "dtrMatrix", "dtpMatrix",
      "lgeMatrix", "lsyMatrix", "lspMatrix", "ltrMatrix", "ltpMatrix",
      "ngeMatrix", "nsyMatrix", "nspMatrix", "ntrMatrix", "ntpMatrix",
      "indMatrix", "pMatrix", "dsparseVector", "isparseVector", "lsparseVector", "nsparseVector",
      ""};
  // clang-format on
  int found = -1;
  if (TYPEOF(x) == S4SXP) in_r([&] { found = R_check_class_etc(x, names); });
  return found < 0 ? "" : names[found];
}

/// Whether letters two and three of a class name are among `codes`, which holds pairs.
inline bool class_is(const char* name, const char* codes) {
  for (; name[0] != '\0' && codes[0] != '\0'; codes += 2) {
    if (name[1] == codes[0] && name[2] == codes[1] && name[3] == 'M') return true;
  }
  return false;
}

inline bool is_dense_class(const char* name) { return class_is(name, "gesysptrtp"); }
inline bool is_symmetric_class(const char* name) { return class_is(name, "sCsRsTsysp"); }
inline bool is_triangular_class(const char* name) { return class_is(name, "tCtRtTtrtp"); }
inline bool is_permutation_class(const char* name) { return name[0] == 'p'; }

ARMABRIDGE_FAILS void malformed(const char* class_name, const phrase& cause) {
  fail("The %s is malformed: %s.", class_name, cause.text);
}

/// Slots are attributes; a missing one reads as NULL.
inline SEXP slot(SEXP x, const char* name) { return Rf_getAttrib(x, Rf_install(name)); }

ARMABRIDGE_COLD shape dim_slot(SEXP x, const char* class_name) {
  SEXP dim = slot(x, "Dim");
  if (TYPEOF(dim) != INTSXP || Rf_xlength(dim) != 2 || INTEGER_ELT(dim, 0) < 0 ||
      INTEGER_ELT(dim, 1) < 0) {
    malformed(class_name, say("slot Dim is not two integers >= 0"));
  }
  const shape form{2,
                   {static_cast<arma::uword>(INTEGER_ELT(dim, 0)),
                    static_cast<arma::uword>(INTEGER_ELT(dim, 1)), 1}};
  const bool square = is_symmetric_class(class_name) || is_triangular_class(class_name) ||
                      class_is(class_name, "di") || is_permutation_class(class_name);
  if (square && form.extent[0] != form.extent[1]) malformed(class_name, say("it is not square"));
  return form;
}

/// Whether a one-letter slot holds `yes`; it must hold that or `no`.
ARMABRIDGE_COLD bool flag_slot(SEXP x, const char* class_name, const char* name, char yes,
                               char no) {
  SEXP value = slot(x, name);
  const char* text =
      TYPEOF(value) == STRSXP && Rf_xlength(value) == 1 ? CHAR(STRING_ELT(value, 0)) : "";
  if ((text[0] != yes && text[0] != no) || text[1] != '\0') {
    malformed(class_name, say("slot %s is neither \"%c\" nor \"%c\"", name, yes, no));
  }
  return text[0] == yes;
}

ARMABRIDGE_COLD numbers x_slot(SEXP x, const char* class_name, arma::uword size) {
  const numbers values = numbers_of(slot(x, "x"));
  const storage expected = class_name[0] == 'd'   ? storage::real
                           : class_name[0] == 'i' ? storage::integer
                                                  : storage::logical;
  if (values.type != expected) malformed(class_name, say("slot x has the wrong type"));
  if (static_cast<arma::uword>(values.size) != size) {
    malformed(class_name, say("slot x has %lld values, not %lld", wide(values.size), wide(size)));
  }
  return {class_name[0] == 'n' ? storage::pattern : values.type, values.data, values.size};
}

/// Which part of a square matrix is stored, and what the rest is.
struct structure {
  bool symmetric;
  bool triangular;
  bool upper;
  bool unit;
};

ARMABRIDGE_COLD structure structure_of(SEXP x, const char* class_name) {
  structure out{is_symmetric_class(class_name), is_triangular_class(class_name), false, false};
  if (out.symmetric || out.triangular) out.upper = flag_slot(x, class_name, "uplo", 'U', 'L');
  if (out.triangular) out.unit = flag_slot(x, class_name, "diag", 'U', 'N');
  return out;
}

}  // namespace detail
}  // namespace armabridge
