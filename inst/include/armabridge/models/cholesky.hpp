// A Cholesky factor R'R = X'X that grows one column at a time, in double or double-double.
//
// The new diagonal entry is the length of what the earlier columns leave unexplained. Comparing it
// with the column's own length is the test that lm()'s QR makes, so the same columns are dropped.
#pragma once

#include <type_traits>
#include <vector>

#include "sweep.hpp"

namespace armabridge {
namespace detail {

template <typename Number>
class cholesky {
 public:
  cholesky(std::size_t capacity, const kernel_set& kernels)
      : kernels_(kernels),
        hi_(padded(capacity + 1), capacity + 1, arma::fill::zeros),
        lo_(exact ? hi_.n_rows : 0, capacity + 1, arma::fill::zeros) {}

  std::size_t rank() const { return rank_; }

  /// `cross(i)` is the new column's product with kept column i, and `square` that with itself.
  /// Returns false, and keeps nothing, if less than `tol` of its length is new.
  template <typename Cross>
  bool append(Cross cross, Number square, double tol) {
    const Number left = unexplained(cross, square);
    if (!(rounded(left) > tol * tol * rounded(square))) return false;
    set(rank_, rank_, square_root(left));
    if (++rank_ % 16 == 0) check_interrupt();
    return true;
  }

  /// The squared length of what the kept columns leave of another.
  template <typename Cross>
  Number unexplained(Cross cross, Number square) {
    forward(cross, 0);
    return square - dot(rank_, rank_, 0, rank_, Number());
  }

  /// After unexplained(), the length of what each kept column explained, with a sign.
  arma::vec last_effects() const { return arma::vec(hi_.colptr(rank_), rank_); }

  /// Solves R'R b = cross.
  template <typename Cross>
  std::vector<Number> solve(Cross cross) {
    forward(cross, 0);
    std::vector<Number> b(rank_);
    for (std::size_t i = 0; i < rank_; ++i) b[i] = at(i, rank_, Number());
    for (std::size_t j = rank_; j-- > 0;) {
      b[j] = b[j] / at(j, j, Number());
      for (std::size_t i = 0; i < j; ++i) b[i] = b[i] - at(i, j, Number()) * b[j];
    }
    return b;
  }

  /// Entry (j, j) of the inverse of R'R.
  Number inverse_diagonal(std::size_t j) {
    forward([j](std::size_t i) { return Number{i == j ? 1.0 : 0.0}; }, j);
    return dot(rank_, rank_, j, rank_, Number());
  }

  arma::mat factor() const { return hi_.head_cols(rank_).eval().head_rows(rank_); }

 private:
  static constexpr bool exact = std::is_same<Number, double_double>::value;

  /// Solves R'z = cross into the spare column. The entries of `cross` before `first` are zero.
  template <typename Cross>
  void forward(Cross cross, std::size_t first) {
    hi_.col(rank_).zeros();
    if (exact) lo_.col(rank_).zeros();
    for (std::size_t i = first; i < rank_; ++i) {
      set(i, rank_, (cross(i) - dot(i, rank_, first, i, Number())) / at(i, i, Number()));
    }
  }

  // The range is widened to whole registers, which is harmless as column `b` is zero outside it.
  double dot(std::size_t a, std::size_t b, std::size_t first, std::size_t end, double) const {
    first -= first % row_multiple;
    return kernels_.dot(hi_.colptr(a) + first, hi_.colptr(b) + first, padded(end) - first);
  }
  double_double dot(std::size_t a, std::size_t b, std::size_t, std::size_t end,
                    double_double) const {
    return kernels_.exact_dot(hi_.colptr(a), lo_.colptr(a), hi_.colptr(b), lo_.colptr(b),
                              padded(end));
  }

  double at(std::size_t i, std::size_t j, double) const { return hi_.at(i, j); }
  double_double at(std::size_t i, std::size_t j, double_double) const {
    return {hi_.at(i, j), lo_.at(i, j)};
  }

  void set(std::size_t i, std::size_t j, double value) { hi_.at(i, j) = value; }
  void set(std::size_t i, std::size_t j, double_double value) {
    hi_.at(i, j) = value.hi;
    lo_.at(i, j) = value.lo;
  }

  kernel_set kernels_;
  arma::mat hi_;
  arma::mat lo_;
  std::size_t rank_ = 0;
};

}  // namespace detail
}  // namespace armabridge
