#include <armabridge.hpp>
#include <cmath>
#include <vector>

// Inverts A with plain loops: the row operations that turn [A | I] into [I | inverse].
[[cpp11::register]] cpp11::doubles_matrix<> invert_with_loops(const cpp11::doubles_matrix<>& A) {
  const int n = A.nrow();
  if (A.ncol() != n) cpp11::stop("The matrix must be square.");

  std::vector<std::vector<double>> rows(n, std::vector<double>(n + n));
  std::vector<double> column_size(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (!std::isfinite(A(i, j))) cpp11::stop("The matrix must not have NA, NaN or Inf.");
      rows[i][j] = A(i, j);
      column_size[j] += std::abs(A(i, j));
    }
    rows[i][n + i] = 1;
  }

  for (int k = 0; k < n; ++k) {
    // Pivoting: dividing by the largest entry on offer keeps rounding errors small.
    int best = k;
    for (int i = k + 1; i < n; ++i) {
      if (std::abs(rows[i][k]) > std::abs(rows[best][k])) best = i;
    }
    rows[k].swap(rows[best]);

    const double pivot = rows[k][k];
    if (std::abs(pivot) <= 1e-13 * column_size[k]) cpp11::stop("The matrix is singular.");
    for (double& value : rows[k]) value /= pivot;

    for (int i = 0; i < n; ++i) {
      const double factor = i == k ? 0 : rows[i][k];
      for (int j = 0; j < n + n; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }

  cpp11::writable::doubles_matrix<> inverse(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) inverse(i, j) = rows[i][n + j];
  }
  return inverse;
}

// The same with Armadillo. no_ugly makes a nearly singular matrix an error too.
[[cpp11::register]] arma::mat invert(const arma::mat& A) {
  return arma::inv(A, arma::inv_opts::no_ugly);
}

// To solve A x = b there is no need for the inverse.
[[cpp11::register]] arma::vec solve_system(const arma::mat& A, const arma::vec& b) {
  if (!A.is_square()) cpp11::stop("The matrix must be square.");
  return arma::solve(A, b, arma::solve_opts::no_approx);
}
