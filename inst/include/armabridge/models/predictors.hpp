// A model matrix that need not exist: each column is a product of variables, read where they lie.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "../hooks/armadillo.hpp"

namespace armabridge {
namespace detail {

/// A number for each row: `reals`, `integers`, or the entries of `table` that `integers` choose.
struct variable {
  const double* reals = nullptr;
  const int* integers = nullptr;
  const double* table = nullptr;
  int first_code = 0;  ///< What chooses the table's first entry. Codes outside it give NaN.
  unsigned int n_codes = 0;

  /// Calls `use(i, value)` for `size` rows from `first`, with i from 0.
  template <typename Use>
  void each(std::size_t first, std::size_t size, Use use) const {
    const double missing = std::numeric_limits<double>::quiet_NaN();
    if (reals != nullptr) {
      for (std::size_t i = 0; i < size; ++i) use(i, reals[first + i]);
    } else if (table == nullptr) {
      for (std::size_t i = 0; i < size; ++i) {
        const int value = integers[first + i];
        use(i, value == std::numeric_limits<int>::min() ? missing : value);
      }
    } else {
      for (std::size_t i = 0; i < size; ++i) {
        const unsigned int at =
            static_cast<unsigned int>(integers[first + i]) - static_cast<unsigned int>(first_code);
        use(i, at < n_codes ? table[at] : missing);
      }
    }
  }
};

/// Borrows all that it is given.
class predictors {
 public:
  explicit predictors(arma::uword rows) : rows_(rows) {}

  explicit predictors(const arma::mat& X) : rows_(X.n_rows) {
    variables_.reserve(X.n_cols);
    ends_.reserve(X.n_cols);
    for (arma::uword j = 0; j < X.n_cols; ++j) add_column(X.colptr(j));
  }

  arma::uword rows() const { return rows_; }
  arma::uword columns() const { return ends_.size(); }

  void add_column(const double* values) {
    variables_.push_back({values});
    ends_.push_back(variables_.size());
  }

  /// With no variables, it is a column of ones.
  void add_product(const std::vector<variable>& variables) {
    variables_.insert(variables_.end(), variables.begin(), variables.end());
    ends_.push_back(variables_.size());
  }

  /// Returns `size` values of column j from row `first`, in place or else in `scratch`.
  const double* read(std::size_t j, std::size_t first, std::size_t size, double* scratch) const {
    std::size_t k = j == 0 ? 0 : ends_[j - 1];
    if (k == ends_[j]) {
      std::fill_n(scratch, size, 1.0);
      return scratch;
    }
    if (k + 1 == ends_[j] && variables_[k].reals != nullptr) return variables_[k].reals + first;
    variables_[k].each(first, size, [=](std::size_t i, double value) { scratch[i] = value; });
    while (++k < ends_[j]) {
      variables_[k].each(first, size, [=](std::size_t i, double value) { scratch[i] *= value; });
    }
    return scratch;
  }

  /// Calls `use(i, value)` for every row of column j.
  template <typename Use>
  void each(std::size_t j, Use use) const {
    constexpr std::size_t step = 512;
    double scratch[step];
    for (std::size_t first = 0; first < rows_; first += step) {
      const std::size_t size = rows_ - first < step ? rows_ - first : step;
      const double* values = read(j, first, size, scratch);
      for (std::size_t i = 0; i < size; ++i) use(first + i, values[i]);
    }
  }

 private:
  arma::uword rows_;
  std::vector<variable> variables_;
  std::vector<std::size_t> ends_;  // Where each column's variables end.
};

}  // namespace detail
}  // namespace armabridge
