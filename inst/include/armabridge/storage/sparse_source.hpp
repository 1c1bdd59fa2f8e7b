// Reads any sparse R object as checked triplets. Only valid indices leave this file.
#pragma once

#include <vector>

#include "elements.hpp"
#include "matrix_class.hpp"

namespace armabridge {
namespace detail {

struct index_slot {
  const int* data;
  arma::uword size;
};

ARMABRIDGE_OUTLINE index_slot integer_slot(SEXP value, const char* class_name, const char* name) {
  const numbers found = numbers_of(value);
  if (found.type != storage::integer)
    malformed(class_name, say("%s is not an integer vector", name));
  return {static_cast<const int*>(found.data), static_cast<arma::uword>(found.size)};
}

ARMABRIDGE_FAILS void bad_index(const char* class_name, const char* name, arma::uword k,
                                double value) {
  malformed(class_name, say("element %lld of %s is %s, which is out of range or out of order",
                            wide(k + 1), name, show(value == na_integer ? NA_REAL : value).text));
}

/// The slots of a column- or row-compressed matrix, with `starts` checked.
struct compressed {
  const char* class_name;
  const char* inner_name;
  arma::uword n_inner;
  arma::uword n_outer;
  const int* starts;
  index_slot inner;

  compressed(SEXP x, const char* name, const shape& form) : class_name(name) {
    const bool by_row = name[2] == 'R';
    inner_name = by_row ? "slot j" : "slot i";
    n_inner = form.extent[by_row ? 1 : 0];
    n_outer = form.extent[by_row ? 0 : 1];
    inner = integer_slot(slot(x, by_row ? "j" : "i"), name, inner_name);
    const index_slot p = integer_slot(slot(x, "p"), name, "slot p");
    starts = p.data;
    if (p.size != n_outer + 1) malformed(name, say("slot p has the wrong length"));
    for (arma::uword k = 0; k <= n_outer; ++k) {
      const bool ordered = k == 0 ? starts[0] == 0 : starts[k] >= starts[k - 1];
      if (!ordered || static_cast<arma::uword>(starts[k]) > inner.size) {
        bad_index(name, "slot p", k, starts[k]);
      }
    }
  }

  arma::uword size() const { return static_cast<arma::uword>(starts[n_outer]); }

  /// Calls `visit(k, inner, outer)` for each entry; inner indices rise within an outer one.
  template <typename Visit>
  void each(Visit visit) const {
    const auto limit = static_cast<int>(n_inner);
    for (arma::uword outer = 0; outer < n_outer; ++outer) {
      int previous = -1;
      for (int k = starts[outer], end = starts[outer + 1]; k < end; ++k) {
        const int index = inner.data[k];
        if (index <= previous || index >= limit) bad_index(class_name, inner_name, k, index);
        previous = index;
        visit(static_cast<arma::uword>(k), static_cast<arma::uword>(index), outer);
      }
    }
  }
};

struct triplet {
  arma::uword row;
  arma::uword col;
  double value;
};

struct triplets {
  /// What two entries for one cell mean.
  enum class repeats { add, either, invalid };

  const char* class_name;
  shape form;
  repeats rule;
  std::vector<triplet> entries;
};

ARMABRIDGE_OUTLINE std::vector<double> as_real_values(const numbers& from, const target& type) {
  std::vector<double> values(static_cast<std::size_t>(from.size));
  read_elements(from, values.data(), type);
  return values;
}

/// Pattern and index matrices have no values; each entry is 1.
ARMABRIDGE_OUTLINE std::vector<double> values_of(SEXP x, const char* name, arma::uword size,
                                                 const target& type) {
  if (name[0] == 'n') return std::vector<double>(size, 1.0);
  return as_real_values(x_slot(x, name, size), type);
}

/// Makes element k of `from`, which counts from `base`, a zero-based index below `limit`.
inline arma::uword checked_index(const index_slot& from, arma::uword k, int base, arma::uword limit,
                                 const char* class_name, const char* name) {
  const int value = from.data[k];
  if (value < base || static_cast<arma::uword>(value - base) >= limit) {
    bad_index(class_name, name, k, value);
  }
  return static_cast<arma::uword>(value - base);
}

ARMABRIDGE_OUTLINE void add_compressed(triplets& out, SEXP x, const target& type) {
  const compressed slots(x, out.class_name, out.form);
  const std::vector<double> values = values_of(x, out.class_name, slots.inner.size, type);
  const bool by_row = out.class_name[2] == 'R';
  out.entries.reserve(slots.size());
  slots.each([&](arma::uword k, arma::uword inner, arma::uword outer) {
    out.entries.push_back({by_row ? outer : inner, by_row ? inner : outer, values[k]});
  });
}

ARMABRIDGE_OUTLINE void add_coordinates(triplets& out, const index_slot& i, const index_slot& j,
                                        int base, const std::vector<double>& values) {
  const char* name = out.class_name;
  if (i.size != j.size || i.size != values.size()) {
    malformed(name, say("i, j and the values differ in length"));
  }
  out.entries.reserve(i.size);
  for (arma::uword k = 0; k < i.size; ++k) {
    out.entries.push_back({checked_index(i, k, base, out.form.extent[0], name, "i"),
                           checked_index(j, k, base, out.form.extent[1], name, "j"), values[k]});
  }
}

ARMABRIDGE_OUTLINE void add_unit_diagonal(triplets& out) {
  for (arma::uword k = 0; k < out.form.extent[0]; ++k) out.entries.push_back({k, k, 1.0});
}

ARMABRIDGE_OUTLINE void add_diagonal(triplets& out, SEXP x, const target& type) {
  const bool unit = flag_slot(x, out.class_name, "diag", 'U', 'N');
  if (unit) add_unit_diagonal(out);
  const arma::uword n = unit ? 0 : out.form.extent[0];
  const std::vector<double> values = as_real_values(x_slot(x, out.class_name, n), type);
  for (arma::uword k = 0; k < n; ++k) out.entries.push_back({k, k, values[k]});
}

/// One 1 in each row; from Matrix 1.6 on, in each column if `margin` is 2.
ARMABRIDGE_OUTLINE void add_index_matrix(triplets& out, SEXP x) {
  SEXP margin = slot(x, "margin");
  const bool is_one_integer = TYPEOF(margin) == INTSXP && Rf_xlength(margin) == 1;
  const int side = margin == R_NilValue ? 1 : is_one_integer ? INTEGER_ELT(margin, 0) : 0;
  if (side != 1 && side != 2) malformed(out.class_name, say("slot margin is neither 1L nor 2L"));
  const bool by_col = side == 2;
  const index_slot perm = integer_slot(slot(x, "perm"), out.class_name, "slot perm");
  if (perm.size != out.form.extent[by_col ? 1 : 0]) {
    malformed(out.class_name, say("slot perm has the wrong length"));
  }
  std::vector<bool> taken(is_permutation_class(out.class_name) ? perm.size : 0);
  for (arma::uword k = 0; k < perm.size; ++k) {
    const arma::uword other =
        checked_index(perm, k, 1, out.form.extent[by_col ? 0 : 1], out.class_name, "slot perm");
    if (!taken.empty()) {
      if (taken[other]) malformed(out.class_name, say("slot perm has %lld twice", wide(other + 1)));
      taken[other] = true;
    }
    out.entries.push_back({by_col ? other : k, by_col ? k : other, 1.0});
  }
}

/// Adds the entries that a symmetric or unit triangular class leaves out.
ARMABRIDGE_OUTLINE void complete(triplets& out, const structure& part) {
  if (!part.symmetric && !part.triangular) return;
  for (std::size_t k = 0, stored = out.entries.size(); k < stored; ++k) {
    const triplet entry = out.entries[k];
    if (entry.row == entry.col ? part.unit : (entry.row < entry.col) != part.upper) {
      malformed(out.class_name, say("the entry at row %lld, column %lld is outside its triangle",
                                    wide(entry.row + 1), wide(entry.col + 1)));
    }
    if (part.symmetric && entry.row != entry.col) {
      out.entries.push_back({entry.col, entry.row, entry.value});
    }
  }
  if (part.unit) add_unit_diagonal(out);
}

/// Counts that R may store as doubles.
ARMABRIDGE_OUTLINE std::vector<arma::uword> counts_of(SEXP value, const char* class_name,
                                                      const char* name) {
  const numbers from = numbers_of(value);
  std::vector<arma::uword> counts(static_cast<std::size_t>(from.size));
  if (!accepts<arma::uword>(from.type) || convert_elements(from, counts.data()) < from.size) {
    malformed(class_name, say("%s does not hold whole numbers >= 0", name));
  }
  return counts;
}

ARMABRIDGE_OUTLINE arma::uword count_of(SEXP value, const char* class_name, const char* name) {
  const std::vector<arma::uword> counts = counts_of(value, class_name, name);
  if (counts.size() != 1) malformed(class_name, say("%s is not one number", name));
  return counts[0];
}

ARMABRIDGE_OUTLINE triplets read_sparse_vector(SEXP x, const char* name, const target& type) {
  const arma::uword length = count_of(slot(x, "length"), name, "slot length");
  const std::vector<arma::uword> rows = counts_of(slot(x, "i"), name, "slot i");
  const std::vector<double> values = values_of(x, name, rows.size(), type);
  triplets out{name, {2, {length, 1, 1}}, triplets::repeats::invalid, {}};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (rows[k] < 1 || rows[k] > length) bad_index(name, "slot i", k, static_cast<double>(rows[k]));
    out.entries.push_back({rows[k] - 1, 0, values[k]});
  }
  return out;
}

ARMABRIDGE_COLD SEXP list_element(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t k = 0; TYPEOF(names) == STRSXP && k < Rf_xlength(names); ++k) {
    if (std::strcmp(CHAR(STRING_ELT(names, k)), name) == 0) return VECTOR_ELT(list, k);
  }
  return R_NilValue;
}

inline bool is_simple_triplet(SEXP x) {
  return TYPEOF(x) == VECSXP && has_class(x, "simple_triplet_matrix");
}

ARMABRIDGE_OUTLINE triplets read_simple_triplet(SEXP x, const target& type) {
  const char* name = "simple_triplet_matrix";
  const shape form{2,
                   {count_of(list_element(x, "nrow"), name, "nrow"),
                    count_of(list_element(x, "ncol"), name, "ncol"), 1}};
  if (form.extent[0] > INT_MAX || form.extent[1] > INT_MAX) {
    malformed(name, say("nrow or ncol is above %d", INT_MAX));
  }
  const numbers values = numbers_of(list_element(x, "v"));
  if (!accepts<double>(values.type)) refuse("real numbers in v", type, list_element(x, "v"));
  triplets out{name, form, triplets::repeats::invalid, {}};
  add_coordinates(out, integer_slot(list_element(x, "i"), name, "i"),
                  integer_slot(list_element(x, "j"), name, "j"), 1, as_real_values(values, type));
  return out;
}

/// Reads an object of the sparse Matrix class `name`.
ARMABRIDGE_OUTLINE triplets read_sparse_class(SEXP x, const char* name, const target& type) {
  if (std::strstr(name, "Vector") != nullptr) return read_sparse_vector(x, name, type);
  const auto rule = name[0] == 'd' ? triplets::repeats::add : triplets::repeats::either;
  triplets out{name, dim_slot(x, name), rule, {}};
  if (class_is(name, "gTsTtT")) {
    const index_slot i = integer_slot(slot(x, "i"), name, "slot i");
    add_coordinates(out, i, integer_slot(slot(x, "j"), name, "slot j"), 0,
                    values_of(x, name, i.size, type));
  } else if (class_is(name, "gCsCtCgRsRtR")) {
    add_compressed(out, x, type);
  } else if (class_is(name, "di")) {
    add_diagonal(out, x, type);
  } else {
    add_index_matrix(out, x);
  }
  complete(out, structure_of(x, name));
  return out;
}

}  // namespace detail
}  // namespace armabridge
