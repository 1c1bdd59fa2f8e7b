// Sparse matrices and vectors, in time and memory that follow the non-zeros and columns.
#pragma once

#include <algorithm>
#include <numeric>

#include "../hooks/sparse_arrays.hpp"
#include "../storage/sparse_source.hpp"
#include "dense.hpp"

namespace armabridge {
namespace detail {

inline double merge_repeat(const triplets& from, double kept, const triplet& next) {
  if (from.rule == triplets::repeats::invalid) {
    malformed(from.class_name,
              say("row %lld, column %lld is given twice", wide(next.row + 1), wide(next.col + 1)));
  }
  if (from.rule == triplets::repeats::add) return kept + next.value;
  // R's `|`: TRUE wins over NA, and NA over FALSE.
  return kept == 1 || next.value == 0 ? kept : next.value;
}

/// Puts the entries in column-major order, with one entry for each cell.
ARMABRIDGE_OUTLINE void sort_and_merge(triplets& from) {
  std::vector<arma::uword> ends(from.form.extent[1] + 1);
  for (const triplet& entry : from.entries) ++ends[entry.col + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<triplet> sorted(from.entries.size());
  for (const triplet& entry : from.entries) sorted[ends[entry.col]++] = entry;

  from.entries.clear();
  const auto by_row = [](const triplet& a, const triplet& b) { return a.row < b.row; };
  triplet* first = sorted.data();
  for (arma::uword col = 0; col < from.form.extent[1]; ++col) {
    triplet* const last = sorted.data() + ends[col];
    // Stable, so that repeats are added in the order that R adds them.
    if (!std::is_sorted(first, last, by_row)) std::stable_sort(first, last, by_row);
    for (const triplet* const top = first; first != last; ++first) {
      if (first != top && first->row == from.entries.back().row) {
        from.entries.back().value = merge_repeat(from, from.entries.back().value, *first);
      } else {
        from.entries.push_back(*first);
      }
    }
  }
}

/// Fills a SpMat from entries that arrive in column-major order, leaving out zeros as Armadillo
/// requires.
template <typename eT>
class sparse_builder {
 public:
  sparse_builder(arma::SpMat<eT>& out, const shape& form, arma::uword capacity, const target& type)
      : out_(out), type_(type) {
    out.set_size(form.extent[0], form.extent[1]);
    arrays_ = resize_entries(out, capacity);
  }

  void add(arma::uword row, arma::uword col, double value) {
    eT converted{};
    if (!element<eT>::read(value, converted)) refuse_entry(row, col, value);
    if (converted == eT(0)) return;
    for (; col_ < col; ++col_) arrays_.starts[col_ + 1] = size_;
    arrays_.rows[size_] = row;
    arrays_.values[size_++] = converted;
  }

  void finish() {
    for (; col_ < out_.n_cols; ++col_) arrays_.starts[col_ + 1] = size_;
    resize_entries(out_, size_);
  }

 private:
  [[noreturn]] void refuse_entry(arma::uword row, arma::uword col, double value) const {
    fail("Expected %s for %s, but row %lld, column %lld is %s.", element<eT>::expected().text,
         name_of(type_).text, wide(row + 1), wide(col + 1), show(value).text);
  }

  arma::SpMat<eT>& out_;
  target type_;
  sparse_arrays<eT> arrays_;
  arma::uword size_ = 0;
  arma::uword col_ = 0;
};

template <typename eT>
void read_dgc(SEXP x, arma::SpMat<eT>& out, const target& type) {
  const char* name = "dgCMatrix";
  const shape form = dim_slot(x, name);
  const compressed slots(x, name, form);
  const auto* values = static_cast<const double*>(x_slot(x, name, slots.inner.size).data);
  sparse_builder<eT> builder(out, form, slots.size(), type);
  slots.each(
      [&](arma::uword k, arma::uword row, arma::uword col) { builder.add(row, col, values[k]); });
  builder.finish();
}

template <typename eT>
arma::SpMat<eT> read_sparse(SEXP x, const target& type) {
  arma::SpMat<eT> out;
  const char* name = matrix_class(x);
  if (std::strcmp(name, "dgCMatrix") == 0) {
    read_dgc(x, out, type);
  } else if (is_simple_triplet(x) || (name[0] != '\0' && !is_dense_class(name))) {
    triplets from =
        name[0] == '\0' ? read_simple_triplet(x, type) : read_sparse_class(x, name, type);
    sort_and_merge(from);
    sparse_builder<eT> builder(out, from.form, from.entries.size(), type);
    for (const triplet& entry : from.entries) builder.add(entry.row, entry.col, entry.value);
    builder.finish();
  } else {
    using kind = dense_kind<arma::Mat<eT>>;
    const dense_source from = inspect(x, type, arma::is_cx<eT>::value);
    const shape form = kind::accept(from, type);
    if (from.can_share<eT>()) {
      out = kind::over(static_cast<eT*>(const_cast<void*>(from.values.data)), form);
    } else {
      arma::Mat<eT> dense = kind::make(form);
      read_dense(from, dense.memptr(), type);
      out = dense;
    }
  }
  return out;
}

/// Loads Matrix if need be, so that the result has its methods.
ARMABRIDGE_COLD SEXP new_dgc() {
  SEXP out = R_NilValue;
  in_r([&] {
    R_FindNamespace(Rf_protect(Rf_mkString("Matrix")));
    out = R_do_new_object(Rf_protect(R_do_MAKE_CLASS("dgCMatrix")));
    Rf_unprotect(2);
  });
  return out;
}

inline void set_slot(SEXP object, const char* name, SEXP value) {
  const shield kept(value);
  Rf_setAttrib(object, Rf_install(name), kept);
}

inline SEXP write_index_slot(const arma::uword* from, arma::uword size) {
  return write_as<int>(from, {0, {size, 1, 1}}, [](arma::uword i) { return static_cast<int>(i); });
}

template <typename eT>
SEXP write_sparse(const arma::SpMat<eT>& value) {
  static_assert(!arma::is_cx<eT>::value,
                "Matrix has no complex sparse class: return real(X) and imag(X), or a cx_mat.");
  value.sync();
  const shape form{2, {value.n_rows, value.n_cols, 1}};
  if (value.n_rows > INT_MAX || value.n_cols > INT_MAX || value.n_nonzero > INT_MAX) {
    fail("The sparse result is %s with %lld non-zeros, but a dgCMatrix allows at most %d of each.",
         describe(form).text, wide(value.n_nonzero), INT_MAX);
  }
  const shield out(new_dgc());
  set_slot(out, "Dim", dim_of(form));
  set_slot(out, "p", write_index_slot(value.col_ptrs, value.n_cols + 1));
  set_slot(out, "i", write_index_slot(value.row_indices, value.n_nonzero));
  set_slot(out, "x", write_doubles(value.values, {0, {value.n_nonzero, 1, 1}}));
  return out;
}

template <typename eT, typename Derived>
arma::SpMat<eT> sparse_base(const arma::SpBase<eT, Derived>*);
void sparse_base(...);

/// The SpMat that T is or evaluates to, or void.
template <typename T>
using sparse_of = decltype(sparse_base(static_cast<const T*>(nullptr)));

template <typename eT>
constexpr target sparse_target(const char* alias, const char* class_name) {
  return std::is_same<eT, double>::value ? target{"arma::", alias, ""}
                                         : target{"arma::", class_name, ""};
}

template <typename eT>
void read_sparse_into(SEXP x, arma::SpMat<eT>& out) {
  out = read_sparse<eT>(x, sparse_target<eT>("sp_mat", "SpMat"));
}

template <typename eT>
arma::SpMat<eT> read_sparse_line(SEXP x, bool column, const target& type) {
  arma::SpMat<eT> out = read_sparse<eT>(x, type);
  if (out.n_rows != 1 && out.n_cols != 1) {
    fail("Expected one row or column for %s, but got %lld x %lld.", name_of(type).text,
         wide(out.n_rows), wide(out.n_cols));
  }
  if ((column ? out.n_cols : out.n_rows) != 1) out = out.st();
  return out;
}

template <typename eT>
void read_sparse_into(SEXP x, arma::SpCol<eT>& out) {
  out = read_sparse_line<eT>(x, true, sparse_target<eT>("sp_vec", "SpCol"));
}

template <typename eT>
void read_sparse_into(SEXP x, arma::SpRow<eT>& out) {
  out = read_sparse_line<eT>(x, false, sparse_target<eT>("sp_rowvec", "SpRow"));
}

}  // namespace detail

/// Sparse containers, and for writing also their subviews and expressions.
template <typename T>
struct converter<T, std::enable_if_t<!std::is_void<detail::sparse_of<T>>::value>> {
  static T read(SEXP x) {
    T out;
    detail::read_sparse_into(x, out);
    return out;
  }

  static SEXP write(const T& value) { return detail::write_sparse<typename T::elem_type>(value); }
};

}  // namespace armabridge
