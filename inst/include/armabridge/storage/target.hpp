// Names of C++ types and descriptions of R objects, for error messages.
#pragma once

#include <complex>
#include <type_traits>

#include "../hooks/armadillo.hpp"

namespace armabridge {
namespace detail {

/// The C++ type being converted, in pieces so that naming it costs nothing until it fails.
struct target {
  const char* prefix;
  const char* stem;
  const char* suffix;
  const char* wrapper = nullptr;  // A template that takes the type, such as inplace.
};

ARMABRIDGE_COLD phrase name_of(const target& type) {
  if (type.wrapper == nullptr) return say("%s%s%s", type.prefix, type.stem, type.suffix);
  return say("%s<%s%s%s>", type.wrapper, type.prefix, type.stem, type.suffix);
}

/// The start of Armadillo's short names for this element type, or null if it has none.
template <typename eT>
constexpr const char* alias_prefix() {
  return std::is_same<eT, double>::value            ? "arma::"
         : std::is_same<eT, float>::value           ? "arma::f"
         : std::is_same<eT, arma::uword>::value     ? "arma::u"
         : std::is_same<eT, arma::sword>::value     ? "arma::i"
         : std::is_same<eT, arma::cx_double>::value ? "arma::cx_"
         : std::is_same<eT, arma::cx_float>::value  ? "arma::cx_f"
                                                    : nullptr;
}

template <typename eT>
constexpr target target_for(const char* alias, const char* class_name) {
  return alias_prefix<eT>() != nullptr
             ? target{alias_prefix<eT>(), alias, ""}
             : target{"arma::", class_name, std::is_same<eT, int>::value ? "<int>" : "<integer>"};
}

/// Like Rf_inherits(), which runs R code for S4 objects and so can raise a condition.
ARMABRIDGE_COLD bool has_class(SEXP x, const char* name) {
  if (Rf_isObject(x) == FALSE) return false;
  if (Rf_isS4(x) == FALSE) return Rf_inherits(x, name) == TRUE;
  bool found = false;
  in_r([&] { found = Rf_inherits(x, name) == TRUE; });
  return found;
}

/// Says what an R object is, such as "a 2 x 2 character matrix".
ARMABRIDGE_COLD phrase describe(SEXP x) {
  if (x == R_NilValue) return say("NULL");
  if (Rf_isFunction(x) == TRUE) return say("a function");
  if (Rf_isFactor(x) == TRUE) return say("a factor");
  SEXP classes = Rf_getAttrib(x, R_ClassSymbol);
  SEXP dim = Rf_getAttrib(x, R_DimSymbol);
  const char* type = Rf_type2char(TYPEOF(x));
  const int rank = TYPEOF(dim) == INTSXP ? Rf_length(dim) : 0;
  if (rank == 2) {
    return say("a %d x %d %s matrix", INTEGER_ELT(dim, 0), INTEGER_ELT(dim, 1), type);
  }
  if (rank > 2) return say("a %d-d %s array", rank, type);
  if (TYPEOF(classes) == STRSXP && Rf_length(classes) > 0) {
    return say("an object of class %s", CHAR(STRING_ELT(classes, 0)));
  }
  if (Rf_isVector(x) == FALSE) return say("an object of type %s", type);
  return say("%s %s%s of length %lld", type[0] == 'i' || type[0] == 'e' ? "an" : "a", type,
             TYPEOF(x) == VECSXP ? "" : " vector", wide(Rf_xlength(x)));
}

ARMABRIDGE_FAILS void refuse(const char* expected, const target& type, SEXP got) {
  fail("Expected %s for %s, but got %s.", expected, name_of(type).text, describe(got).text);
}

}  // namespace detail
}  // namespace armabridge
