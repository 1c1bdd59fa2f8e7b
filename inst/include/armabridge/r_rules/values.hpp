// Any R object, for lists and for what R functions return. It is unpacked when it is first read,
// and copied when a shared one is changed.
#pragma once

#include <memory>
#include <vector>

#include "text.hpp"

namespace armabridge {
namespace r {

class value;

/// A C++ variable or temporary, with what R knows of it besides. That must outlive this.
struct argument {
  /// The blank in `x[i, ]`.
  argument() = default;
  argument(const double& x, mode type, bool has_dim = false, SEXP tags = R_NilValue)
      : data(&x), rank(has_dim ? 2 : 1), storage(type), attributes(tags) {}
  argument(const arma::mat& x, mode type, bool has_dim = false, SEXP tags = R_NilValue)
      : data(x.memptr()),
        extents{x.n_rows, x.n_cols, 1},
        rank(has_dim ? 2 : 1),
        storage(type),
        attributes(tags) {}
  argument(const arma::cube& x, mode type, bool = false, SEXP tags = R_NilValue)
      : data(x.memptr()),
        extents{x.n_rows, x.n_cols, x.n_slices},
        rank(3),
        storage(type),
        attributes(tags) {}
  argument(const value& x, mode type = object) : storage(type), boxed(&x) {}

  arma::uword size() const { return extents[0] * extents[1] * extents[2]; }
  bool is_numbers() const { return boxed == nullptr && storage >= logical; }
  bool is_one(mode least, mode most) const {
    return is_numbers() && size() == 1 && storage >= least && storage <= most;
  }

  const double* data = nullptr;
  arma::uword extents[3] = {1, 1, 1};
  int rank = 1;
  mode storage = unset;
  SEXP attributes = R_NilValue;
  const value* boxed = nullptr;
};

/// Calls R's allocator, so it belongs inside in_r().
ARMABRIDGE_OUTLINE SEXP allocate_numbers(const argument& x) {
  if (x.storage == null) return R_NilValue;
  const auto size = static_cast<R_xlen_t>(x.size());
  const SEXPTYPE types[] = {LGLSXP, INTSXP, REALSXP, STRSXP};
  SEXP out = Rf_protect(Rf_allocVector(types[x.storage - logical], size));
  if (x.storage == real) {
    if (size > 0) {
      detail::prepare_pages(REAL(out), size * sizeof(double));
      std::copy_n(x.data, size, REAL(out));
    }
  } else if (x.storage == character) {
    for (R_xlen_t i = 0; i < size; ++i) SET_STRING_ELT(out, i, string_of(x.data[i]));
  } else {
    int* to = x.storage == integer ? INTEGER(out) : LOGICAL(out);
    for (R_xlen_t i = 0; i < size; ++i) {
      to[i] = std::isnan(x.data[i]) ? NA_INTEGER : static_cast<int>(x.data[i]);
    }
  }
  if (x.rank > 1) {
    SEXP dim = Rf_protect(Rf_allocVector(INTSXP, x.rank));
    for (int k = 0; k < x.rank; ++k) INTEGER(dim)[k] = static_cast<int>(x.extents[k]);
    Rf_setAttrib(out, R_DimSymbol, dim);
    Rf_unprotect(1);
  }
  attach_labels(out, x.attributes);
  Rf_unprotect(1);
  return out;
}

/// What a value holds: numbers or strings if `storage` says so, else a list or only `source`.
template <typename Value>
struct basic_contents {
  argument as_argument() const {
    return rank == 3 ? argument(*cube, storage, false, attributes)
                     : argument(numbers, storage, rank == 2, attributes);
  }

  cpp11::sexp source;
  bool is_current = false;  // Whether `source` has every change.
  bool is_unpacked = true;
  bool is_list = false;
  bool has_class = false;
  bool is_table = false;  // A plain data frame.
  bool is_line = false;   // An array of one dimension, which counts as having a class.
  mode storage = object;
  int rank = 1;
  arma::mat numbers;
  std::shared_ptr<arma::cube> cube;
  std::vector<Value> items;
  labels attributes;
};

template <typename Contents>
void unpack_numbers(Contents& x, SEXP dim, mode storage) {
  SEXP from = x.source;
  const auto size = static_cast<arma::uword>(Rf_xlength(from));
  const auto extent = [&](int k) { return static_cast<arma::uword>(INTEGER(dim)[k]); };
  x.storage = storage;
  if (x.rank == 3) x.cube = std::make_shared<arma::cube>(extent(0), extent(1), extent(2));
  if (x.rank < 3) x.numbers.set_size(x.rank == 2 ? extent(0) : size, x.rank == 2 ? extent(1) : 1);
  double* to = x.rank == 3 ? x.cube->memptr() : x.numbers.memptr();
  if (storage == character) {
    for (arma::uword i = 0; i < size; ++i) to[i] = text(cpp11::safe[STRING_ELT](from, i));
    return;
  }
  detail::in_r([&] {
    if (storage == real && size > 0) std::copy_n(REAL(from), size, to);
    const int* whole = storage == real      ? nullptr
                       : storage == integer ? INTEGER(from)
                                            : LOGICAL(from);
    for (arma::uword i = 0; whole != nullptr && i < size; ++i) {
      to[i] = whole[i] == NA_INTEGER ? NA_REAL : whole[i];
    }
  });
}

template <typename Contents>
__attribute__((noinline)) void unpack(Contents& x) {
  SEXP from = x.source;
  const int type = TYPEOF(from);
  SEXP dim = Rf_isVector(from) == TRUE ? Rf_getAttrib(from, R_DimSymbol) : R_NilValue;
  const int rank = Rf_length(dim);
  x.is_line = rank == 1 && type != VECSXP && labels_of(from) == R_NilValue;
  const bool is_plain = Rf_isVector(from) == TRUE && Rf_isS4(from) == FALSE && rank <= 3 &&
                        (rank != 1 || x.is_line) && Rf_getAttrib(dim, R_NamesSymbol) == R_NilValue;
  x.has_class = Rf_isObject(from) == TRUE || x.is_line;
  x.rank = std::max(rank, 1);
  if (is_plain) x.attributes = x.is_line ? ask_r("attributes", from) : labels_of(from);
  if (type == NILSXP) x.storage = null;
  if (is_plain && type == VECSXP && rank == 0) {
    SEXP classes = attribute(x.attributes, "class");
    x.is_list = true;
    x.is_table = count_names(classes) == 1 && find_name(classes, "data.frame") == 0;
    x.items.clear();
    for (R_xlen_t i = 0; i < Rf_xlength(from); ++i) x.items.emplace_back(VECTOR_ELT(from, i));
  } else if (is_plain && (type == LGLSXP || type == INTSXP || type == REALSXP || type == STRSXP)) {
    unpack_numbers(x, dim,
                   type == LGLSXP    ? logical
                   : type == INTSXP  ? integer
                   : type == REALSXP ? real
                                     : character);
  }
  x.is_unpacked = true;
}

class value {
 public:
  using contents = basic_contents<value>;

  /// NULL.
  value() = default;
  explicit value(SEXP x);

  const contents& read() const;
  /// For a change, after which the R object is made anew.
  contents& write();
  /// Calls R's allocator, so it belongs inside in_r(). The result is unprotected.
  SEXP pack() const;
  bool is_null() const { return held_ == nullptr; }
  /// The R object that this came from, without unpacking it, or NULL.
  SEXP source() const { return is_null() ? R_NilValue : static_cast<SEXP>(held_->source); }

 private:
  std::shared_ptr<contents> held_;
};

ARMABRIDGE_OUTLINE std::shared_ptr<value::contents> new_contents(const value::contents* like) {
  if (like == nullptr) return std::make_shared<value::contents>();
  auto out = std::make_shared<value::contents>(*like);
  if (out->cube != nullptr) out->cube = std::make_shared<arma::cube>(*like->cube);
  return out;
}

ARMABRIDGE_OUTLINE const value::contents& null_contents() {
  static auto* const empty = [] {
    auto* out = new value::contents;
    out->storage = null;
    out->numbers.set_size(0, 1);
    return out;
  }();
  return *empty;
}

ARMABRIDGE_OUTLINE SEXP pack_contents(const value::contents& x) {
  if (!x.is_list) return allocate_numbers(x.as_argument());
  const auto size = static_cast<R_xlen_t>(x.items.size());
  // A copy keeps even the way in which a data frame stores its row names.
  SEXP out = Rf_protect(x.is_table ? Rf_shallow_duplicate(x.source) : Rf_allocVector(VECSXP, size));
  R_CheckStack();
  for (R_xlen_t i = 0; i < size; ++i) SET_VECTOR_ELT(out, i, x.items[i].pack());
  if (!x.is_table) attach_labels(out, x.attributes);
  Rf_unprotect(1);
  return out;
}

inline value::value(SEXP x) {
  if (x == R_NilValue) return;
  const detail::shield kept(x);
  held_ = new_contents(nullptr);
  held_->source = x;
  held_->is_current = true;
  held_->is_unpacked = false;
}

inline const value::contents& value::read() const {
  if (is_null()) return null_contents();
  if (!held_->is_unpacked) unpack(*held_);
  return *held_;
}

inline value::contents& value::write() {
  const contents& now = read();
  if (held_.use_count() != 1) held_ = new_contents(is_null() ? nullptr : &now);
  held_->is_current = false;
  return *held_;
}

inline SEXP value::pack() const {
  return is_null() || held_->is_current ? source() : pack_contents(*held_);
}

/// Calls R's allocator, so it belongs inside in_r().
inline SEXP pack(const argument& x) {
  return x.boxed != nullptr ? x.boxed->pack() : allocate_numbers(x);
}

ARMABRIDGE_OUTLINE value box(const argument& x) {
  if (x.boxed != nullptr) return *x.boxed;
  value out;
  if (x.storage == null) return out;
  value::contents& to = out.write();
  to.storage = x.storage;
  to.rank = x.rank;
  to.attributes = x.attributes;
  if (x.rank == 3) {
    to.cube = std::make_shared<arma::cube>(x.data, x.extents[0], x.extents[1], x.extents[2]);
  } else {
    to.numbers.set_size(x.extents[0], x.extents[1]);
    std::copy_n(x.data, x.size(), to.numbers.memptr());
  }
  return out;
}

/// The numbers in a value, as if they had never been boxed. Anything else stays as it is.
inline argument unboxed(const argument& x) {
  if (x.boxed == nullptr) return x;
  const value::contents& inside = x.boxed->read();
  return inside.storage == object || inside.has_class ? x : inside.as_argument();
}

/// A value is not of the kind that the C++ was written for.
class other_kind : public unusual {
 public:
  other_kind(value x, int place)
      : unusual("a value has another type or shape than before"), found(std::move(x)), at(place) {}

  value found;
  int at;
};

ARMABRIDGE_FAILS void wrong_kind(const value& x, int at) { throw other_kind(x, at); }

/// A set of modes.
struct modes {
  constexpr modes(mode a, mode b = unset, mode c = unset, mode d = unset)
      : bits(1U << a | 1U << b | 1U << c | 1U << d) {}
  constexpr bool has(mode x) const { return (bits >> x & 1U) != 0; }

  unsigned bits;
};

/// What C++ counts on in a value. `at` tells R which of its guesses that was.
struct kind {
  modes allowed;
  int at = 0;
  bool may_have_labels = false;
};

inline const value::contents& checked(const value& x, const kind& wanted, int low, int high) {
  const value::contents& inside = x.read();
  if (!wanted.allowed.has(inside.storage) || inside.has_class || inside.rank < low ||
      inside.rank > high || (!wanted.may_have_labels && inside.attributes != R_NilValue)) {
    wrong_kind(x, wanted.at);
  }
  return inside;
}

// Each result lives as long as the value does.
inline const arma::mat& as_vector(const value& x, const kind& wanted) {
  return checked(x, wanted, 1, 1).numbers;
}
inline const arma::mat& as_matrix(const value& x, const kind& wanted) {
  return checked(x, wanted, 2, 2).numbers;
}
inline const arma::mat& as_either(const value& x, const kind& wanted) {
  return checked(x, wanted, 1, 2).numbers;
}
inline const arma::cube& as_array(const value& x, const kind& wanted) {
  return *checked(x, wanted, 3, 3).cube;
}
inline double as_number(const value& x, const kind& wanted) {
  const arma::mat& numbers = as_vector(x, wanted);
  if (numbers.n_elem != 1) wrong_kind(x, wanted.at);
  return numbers[0];
}

}  // namespace r

template <>
struct converter<r::value> {
  static r::value read(SEXP x) { return r::value(x); }
  static SEXP write(const r::value& x) {
    SEXP out = R_NilValue;
    detail::in_r([&] { out = x.pack(); });
    return out;
  }
};

}  // namespace armabridge
