// Cholesky and LU of any size, by halving down to the kernels. A matrix that is singular,
// indefinite, not finite or nearly so is left unchanged, for LAPACK to fail on or not as it always
// has.
#pragma once

#include <utility>

#include "condition.hpp"

namespace armabridge {
namespace kernels {

/// Spoils the upper triangle.
ARMABRIDGE_OUTLINE bool cholesky_halves(const context& with, offset n, const view& a) {
  if (n <= block_size) return with.set.cholesky(n, a, false, pivot_watch(false));
  const offset first = halfway(n);
  const offset second = n - first;
  if (!cholesky_halves(with, first, a)) return false;
  const view below = a.from(first, 0);
  solve(with, second, first, {{}, {}, {a.t(), false}}, below);
  multiply(with,
           {second, second, first, -1, 1, below, below.t(), a.from(first, first), part::lower});
  return cholesky_halves(with, second, a.from(first, first));
}

/// A column step that keeps columns aligned and out of each other's cache sets.
inline offset column_step(offset n) { return round_up(n, 2 * max_width) + max_width; }

/// Many small pivots are normal in a large matrix, such as a smooth kernel's, and handing it to the
/// reference LAPACK is dear. So where they fail jointly, the condition number is asked.
ARMABRIDGE_OUTLINE bool is_far_from_singular(const context& with, offset n, const factors& f,
                                             double norm) {
  return inverse_norm(with, n, f) * norm < 1e11;
}

/// As the kernel `cholesky`.
ARMABRIDGE_OUTLINE bool cholesky(const context& with, offset n, const view& a, bool unit) {
  if (n <= block_size) return with.set.cholesky(n, a, unit, pivot_watch(true));
  const scratch<double, 1> memory(column_step(n) * n);
  const view work{memory.data(), 1, column_step(n)};
  // The matrix is symmetric, but only this triangle is sure to hold it.
  std::memset(work.data, 0, static_cast<std::size_t>(work.across * n) * sizeof(double));
  copy(n, n, a, work, part::lower);
  if (!cholesky_halves(with, n, work)) return false;
  pivot_watch watch(true);
  offset sound = 0;
  while (sound < n && watch.accepts(work(sound, sound) * work(sound, sound), a(sound, sound)))
    ++sound;
  if (sound < n) {
    const scratch<double, 1> sums(n);
    const factors f{{work, false}, {}, {work.t(), false}};
    if (!is_far_from_singular(with, n, f, symmetric_one_norm(n, a, sums.data()))) return false;
  }
  for (offset j = 0; unit && j < n; ++j) {
    const double scale = 1 / work(j, j);
    work(j, j) *= work(j, j);
    for (offset i = j + 1; i < n; ++i) {
      ARMABRIDGE_AS_WRITTEN;
      work(i, j) *= scale;
    }
  }
  copy(n, n, work, a, part::lower);
  return true;
}

constexpr offset panel_size = 16;

struct lu_memory {
  double* rows;
  offset* order;
};

ARMABRIDGE_OUTLINE bool lu_halves(const context& with, offset m, offset n, const view& a,
                                  int* pivots, const lu_memory& memory) {
  if (n <= panel_size)
    return with.set.lu(m, n, a, pivots, memory.rows, memory.order, pivot_watch(false));
  const offset first = halfway(n);
  const offset second = n - first;
  if (!lu_halves(with, m, first, a, pivots, memory)) return false;
  const view right = a.from(0, first);
  exchange_rows(second, right, pivots, 0, first);
  solve(with, second, first, {{}, {}, {a.t(), true}}, right.t());
  multiply(with, {m - first, second, first, -1, 1, a.from(first, 0), right, a.from(first, first),
                  part::all});
  if (!lu_halves(with, m - first, second, a.from(first, first), pivots + first, memory))
    return false;
  for (offset i = first; i < n; ++i) {
    ARMABRIDGE_AS_WRITTEN;
    pivots[i] += static_cast<int>(first);
  }
  exchange_rows(first, a, pivots, first, n);
  return true;
}

/// Up to this order, single numbers beat registers: each step needs one number from the last, and
/// taking it out of a register costs more than the arithmetic saved.
constexpr offset tiny_order = 8;

ARMABRIDGE_OUTLINE bool lu_tiny(offset n, const view& target, int* pivots) {
  const view a = target;
  pivot_watch watch(true);
  double rows[tiny_order][tiny_order];
  double* row[tiny_order];
  const double* from[tiny_order];
  for (offset i = 0; i < n; ++i) {
    ARMABRIDGE_AS_WRITTEN;
    row[i] = rows[i];
    from[i] = a.data + i;
  }
  for (offset j = 0; j < n; ++j) {
    double column[tiny_order];
    double terms = 0;
    double size = -1;
    offset best = j;
    for (offset i = 0; i < n; ++i) {
      const double* left = row[i];
      double sum = from[i][j * a.across];
      for (offset k = 0, end = least(i, j); k < end; ++k) {
        ARMABRIDGE_AS_WRITTEN;
        sum -= left[k] * column[k];
      }
      row[i][j] = column[i] = sum;
      if (i < j) {
        terms += std::abs(sum);
      } else if (std::abs(sum) > size) {
        ARMABRIDGE_AS_WRITTEN;  // A branch, which the processor can guess and run ahead of.
        size = std::abs(sum);
        best = i;
      }
    }
    if (!watch.accepts(size, terms)) return false;
    pivots[j] = static_cast<int>(best + 1);
    const double inverse = 1 / column[best];
    std::swap(row[j], row[best]);
    std::swap(from[j], from[best]);
    for (offset i = j + 1; i < n; ++i) {
      ARMABRIDGE_AS_WRITTEN;
      row[i][j] *= inverse;
    }
  }
  for (offset i = 0; i < n; ++i) {
    for (offset j = 0; j < n; ++j) {
      ARMABRIDGE_AS_WRITTEN;
      a(i, j) = row[i][j];
    }
  }
  return true;
}

/// As the kernel `lu`, for a square matrix.
ARMABRIDGE_OUTLINE bool lu(const context& with, offset n, const view& a, int* pivots) {
  const scratch<double, 2 * block_size * block_size> rows(
      2 * n * (n <= block_size ? block_size : panel_size));
  const scratch<offset, 4 * block_size> order(n);
  if (n <= block_size)
    return with.set.lu(n, n, a, pivots, rows.data(), order.data(), pivot_watch(true));
  const scratch<double, 1> memory(column_step(n) * n);
  const view work{memory.data(), 1, column_step(n)};
  with.set.gather(n, n, a, work.data, work.across);
  if (!lu_halves(with, n, n, work, pivots, {rows.data(), order.data()})) return false;
  pivot_watch watch(true);
  offset j = 1;
  while (j < n && watch.accepts(std::abs(work(j, j)), with.set.sum_of_sizes(j, &work(0, j)))) ++j;
  const factors f{{work, true}, {}, {work, false}};
  if (j < n && !is_far_from_singular(with, n, f, one_norm(with.set, n, n, a, part::all)))
    return false;
  for (j = 0; j < n; ++j)
    std::memcpy(&a(0, j), &work(0, j), static_cast<std::size_t>(n) * sizeof(double));
  return true;
}

}  // namespace kernels
}  // namespace armabridge
