// The names of R's vectors and lists, in UTF-8.
#pragma once

#include <string>

#include "r_vector.hpp"

namespace armabridge {
namespace detail {

/// The name of element i, or "" if it has none or that is NA.
ARMABRIDGE_OUTLINE std::string name_at(SEXP x, R_xlen_t i) {
  SEXP names = Rf_getAttrib(x, R_NamesSymbol);
  if (TYPEOF(names) != STRSXP || i >= Rf_xlength(names)) return "";
  const char* text = "";
  in_r([&] {
    if (STRING_ELT(names, i) != NA_STRING) text = Rf_translateCharUTF8(STRING_ELT(names, i));
  });
  return text;
}

/// Names a new object after the member `first` of each entry.
template <typename Entries>
void set_names(SEXP x, const Entries& entries) {
  const shield names(allocate_vector(STRSXP, entries.size()));
  in_r([&] {
    R_xlen_t i = 0;
    for (const auto& entry : entries) {
      SET_STRING_ELT(names, i++, Rf_mkCharCE(entry.first.c_str(), CE_UTF8));
    }
    Rf_setAttrib(x, R_NamesSymbol, names);
  });
}

/// Call it while handling the error that element i of the list `x` caused.
ARMABRIDGE_FAILS void blame_element(SEXP x, R_xlen_t i) {
  try {
    throw;
  } catch (const cpp11::unwind_exception&) {
    throw;
  } catch (const std::exception& cause) {
    const std::string name = name_at(x, i);
    const phrase label = name.empty() ? phrase{} : say(" (`%s`)", name.c_str());
    fail("In list element %lld%s: %s", wide(i + 1), label.text, cause.what());
  }
}

}  // namespace detail
}  // namespace armabridge
