// Solving with triangular factors, and inverting them. All is written as x * inverse(f); a solve
// from the left is the same on the transposes.
#pragma once

#include "multiply.hpp"

namespace armabridge {
namespace kernels {

/// Where a recursive algorithm cuts `n` in two.
inline offset halfway(offset n) { return round_up(n / 2, max_width); }

/// The kernel `substitute` for a single row, in place. With `worst`, every term adds to the size of
/// the result, whatever its sign.
template <bool worst>
ARMABRIDGE_LOCAL __attribute__((noinline)) void substitute_row(offset n, const double* column,
                                                               offset down, offset across,
                                                               bool unit, double* x, offset step) {
  const auto against = [](double weight) { return worst ? -std::abs(weight) : weight; };
  double latest = 0;
  for (offset j = 0; j < n; ++j, column += across) {
    const double scale = unit ? 1 : 1 / column[j * down];
    double sum = x[j * step];
    for (offset k = 0; k + 1 < j; ++k) {
      ARMABRIDGE_AS_WRITTEN;
      sum -= x[k * step] * against(column[k * down]);
    }
    if (j > 0) sum -= latest * against(column[(j - 1) * down]);
    x[j * step] = latest = sum * (worst ? std::abs(scale) : scale);
  }
}

template <bool worst>
void solve_row(offset n, const factors& f, double* x, offset step) {
  const const_view& u = f.upper.entries;
  const const_view& l = f.lower.entries;
  if (f.upper) substitute_row<worst>(n, u.data, u.down, u.across, f.upper.unit, x, step);
  for (offset j = 0; f.diagonal && j < n; ++j) {
    ARMABRIDGE_AS_WRITTEN;
    x[j * step] /= worst ? std::abs(f.diagonal.entries(j, j)) : f.diagonal.entries(j, j);
  }
  if (f.lower)
    substitute_row<worst>(n, &l(n - 1, n - 1), -l.down, -l.across, f.lower.unit, x + (n - 1) * step,
                          -step);
}

/// Replaces the m x n matrix x by x * inverse(f).
ARMABRIDGE_OUTLINE void solve(const context& with, offset m, offset n, const factors& f,
                              const view& x) {
  if (n <= block_size && m > 1) return with.set.solve(m, n, f, x);
  if (n <= 16) return solve_row<false>(n, f, x.data, x.across);
  const offset first = halfway(n);
  const offset second = n - first;
  if (f.upper) {
    solve(with, m, first, {{}, {}, f.upper}, x);
    multiply(with, {m, second, first, -1, 1, x, f.upper.entries.from(0, first), x.from(0, first),
                    part::all});
    solve(with, m, second, {{}, {}, f.upper.corner(first)}, x.from(0, first));
  }
  for (offset j = 0; f.diagonal && j < n; ++j) {
    const double scale = 1 / f.diagonal.entries(j, j);
    for (offset i = 0; i < m; ++i) {
      ARMABRIDGE_AS_WRITTEN;
      x(i, j) *= scale;
    }
  }
  const const_view& t = f.lower.entries;
  if (f.lower) {
    solve(with, m, second, {f.lower.corner(first), {}, {}}, x.from(0, first));
    multiply(with, {m, first, second, -1, 1, x.from(0, first), t.from(first, 0), x, part::all});
    solve(with, m, first, {f.lower, {}, {}}, x);
  }
}

/// Writes inverse(f) to the n x n matrix `out`. The inverse of the upper factor starts with zeros,
/// which later rows skip; with `upper_only` they skip what is below the diagonal in the result too.
ARMABRIDGE_OUTLINE void invert(const context& with, offset n, const factors& f, double* out,
                               bool upper_only) {
  std::memset(out, 0, static_cast<std::size_t>(n * n) * sizeof(double));
  const view x{out, 1, n};
  for (offset i = 0; i < n; ++i) x(i, i) = 1;
  if (n <= block_size) return solve(with, n, n, f, x);
  const offset height = n > 4 * block_rows ? 2 * block_rows : n > block_rows ? 96 : 24;
  const factors early{upper_only ? f.lower : triangle{}, f.diagonal, f.upper};
  for (offset i = 0; i < n; i += height)
    solve(with, least(height, n - i), n - i, early.corner(i), x.from(i, i));
  if (!upper_only && f.lower) solve(with, n, n, {f.lower, {}, {}}, x);
}

/// Applies LAPACK's row exchanges `first` to `end - 1` to each column.
ARMABRIDGE_OUTLINE void exchange_rows(offset columns, const view& x, const int* pivots,
                                      offset first, offset end) {
  for (offset left = 0; left < columns; left += 16) {
    const offset right = least(left + 16, columns);
    for (offset i = first; i < end; ++i) {
      double* a = &x(i, left);
      double* b = &x(pivots[i] - 1, left);
      for (offset j = left; a != b && j < right; ++j, a += x.across, b += x.across) {
        ARMABRIDGE_AS_WRITTEN;
        const double kept = *a;
        *a = *b;
        *b = kept;
      }
    }
  }
}

}  // namespace kernels
}  // namespace armabridge
