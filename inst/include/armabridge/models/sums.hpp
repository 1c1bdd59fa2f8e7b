// Least squares from rows that are never in one place. Each part gives its cross products in
// double-double, and their total is solved as solver.hpp solves an ill-conditioned problem.
#pragma once

#include "solver.hpp"

namespace armabridge {
namespace detail {

/// The upper triangle of A'WA, where A is X and then y, with column j multiplied by `scales[j]`.
struct row_sums {
  arma::vec scales;  ///< Powers of two.
  std::vector<double_double> cross;

  std::size_t size() const { return scales.n_elem; }
  double_double at(std::size_t i, std::size_t j) const { return cross[j * size() + i]; }
};

inline row_sums sum_rows(predictors X, const arma::vec& y, const arma::vec& weights) {
  require_rows(y, "y", X.rows());
  if (!weights.is_empty()) require_rows(weights, "weights", X.rows());
  X.add_column(y.memptr());
  const arma::mat no_response(X.rows(), 0);
  const arma::vec no_offset;
  const design data{X, no_response, weights, no_offset, choose_kernels(), false};
  scaled_solution scales;
  scales.x_scale = column_scales(data);
  const auto all = arma::conv_to<std::vector<arma::uword>>::from(all_columns(X.columns()));
  return {scales.x_scale, exact_cross_products(data, all, scales)};
}

inline row_sums operator+(const row_sums& a, const row_sums& b) {
  const std::size_t size = a.size();
  if (b.size() != size) fail("The parts have different numbers of columns.");
  row_sums total{arma::min(a.scales, b.scales), std::vector<double_double>(size * size)};
  for (std::size_t j = 0; j < size; ++j) {
    // The scale of a column of zeros means nothing.
    if (a.at(j, j).hi == 0) total.scales[j] = b.scales[j];
    if (b.at(j, j).hi == 0) total.scales[j] = a.scales[j];
  }
  const auto rescaled = [&](const row_sums& part, std::size_t i, std::size_t j) {
    const int shift = std::ilogb(total.scales[i]) - std::ilogb(part.scales[i]) +
                      std::ilogb(total.scales[j]) - std::ilogb(part.scales[j]);
    return double_double{std::ldexp(part.at(i, j).hi, shift), std::ldexp(part.at(i, j).lo, shift)};
  };
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      total.cross[j * size + i] = rescaled(a, i, j) + rescaled(b, i, j);
    }
  }
  return total;
}

struct summed_fit : regression_fit {
  arma::vec coefficients;  ///< R's NA for a column that was dropped.
  arma::vec effects;       ///< For each kept column, the root of the sum of squares that it adds.
  double deviance = 0;
};

/// `used` is the number of rows that count, which bounds the rank.
inline summed_fit solve_sums(const row_sums& sums, arma::uword used, double tol) {
  check_tolerance(tol);
  const std::size_t p = sums.size() - 1;
  cholesky<double_double> factor(std::min<std::size_t>(p, used), choose_kernels());
  std::vector<arma::uword> kept;
  const auto with_kept = [&](std::size_t j) {
    return [&, j](std::size_t i) { return sums.at(kept[i], j); };
  };
  for (std::size_t j = 0; j < p && kept.size() < used; ++j) {
    if (factor.append(with_kept(j), sums.at(j, j), std::max(tol, least_tol))) kept.push_back(j);
  }
  scaled_solution solution;
  solution.x_scale = sums.scales.head(p);
  solution.y_scale = sums.scales.tail(1);
  solution.coefficients.push_back(factor.solve(with_kept(p)));
  solution.keep(kept, factor.factor());

  summed_fit fit;
  fit.coefficients = solution.unscaled(NA_REAL);
  fit.kept = solution.kept;
  fit.R = solution.R;
  const double y_scale = sums.scales[p];
  const double left = rounded(factor.unexplained(with_kept(p), sums.at(p, p)));
  fit.deviance = kept.size() == used ? 0 : std::max(left, 0.0) / y_scale / y_scale;
  fit.effects = factor.last_effects() / y_scale;
  return fit;
}

inline arma::vec multiply(const predictors& X, const arma::vec& beta) {
  require_rows(beta, "start", X.columns());
  const kernel_set kernels = choose_kernels();
  arma::vec out(X.rows(), arma::fill::none);
  sweep<double>({X.rows(), 2, 0, false}, [&](block& rows, double*) {
    double* column = rows.column(0);
    double* sum = rows.column(1);
    std::fill_n(sum, rows.padded_rows(), 0.0);
    for (std::size_t j = 0; j < X.columns(); ++j) {
      kernels.pack(X.read(j, rows.first(), rows.rows(), column), rows.rows(), 1, nullptr, column);
      kernels.add_multiple(column, rows.padded_rows(), beta[j], sum);
    }
    std::copy_n(sum, rows.rows(), out.memptr() + rows.first());
  });
  return out;
}

}  // namespace detail
}  // namespace armabridge
