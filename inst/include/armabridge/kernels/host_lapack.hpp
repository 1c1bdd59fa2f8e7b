// What the decompositions ask of the LAPACK behind them. Every version has these routines.
#pragma once

#include "reflections.hpp"

namespace armabridge {
namespace kernels {
namespace host {

void dlartg(const double* f, const double* g, double* c, double* s, double* r)
    ARMABRIDGE_SYMBOL("dlartg_");
void dsytd2(const char* side, const int* n, double* a, const int* lda, double* d, double* e,
            double* taus, int* info, std::size_t) ARMABRIDGE_SYMBOL("dsytd2_");
void dgeqr2(const int* m, const int* n, double* a, const int* lda, double* taus, double* work,
            int* info) ARMABRIDGE_SYMBOL("dgeqr2_");

/// A root of the secular equation, and its distances from the poles.
void dlaed4(const int* n, const int* which, const double* poles, const double* weights,
            double* distances, const double* link, double* root, int* info)
    ARMABRIDGE_SYMBOL("dlaed4_");

/// Joins the halves of a divided bidiagonal matrix.
void dlasd1(const int* above, const int* below, const int* extra, double* d, double* alpha,
            double* beta, double* u, const int* ldu, double* vt, const int* ldvt, int* places,
            int* integers, double* work, int* info) ARMABRIDGE_SYMBOL("dlasd1_");

/// The singular values of a bidiagonal matrix.
void dlasq1(const int* n, double* d, double* e, double* work, int* info)
    ARMABRIDGE_SYMBOL("dlasq1_");

}  // namespace host

/// An entry of the matrices with which the library is tried.
inline double trial_entry(int i) { return (i * i % 101 - 50.5) / 7; }

/// Since version 3.12.1, LAPACK adds the first term of a reflection's sums last.
ARMABRIDGE_COLD bool reflects_alike() {
  const int n = 14;
  const int step = n + 2;
  double theirs[n * step];
  double ours[n * step];
  double spare[2 * n];
  for (int i = 0; i < n * step; ++i) {
    ARMABRIDGE_AS_WRITTEN;
    theirs[i] = ours[i] = i % step < n ? trial_entry(i) : 0;
  }
  int info = 0;
  host::dgeqr2(&n, &n, theirs, &step, spare, spare + n, &info);
  bool same = info == 0;
  reduction_log log(1);
  for (offset k = 0; k + 1 < n; ++k) {
    const offset corner = k * (step + 1);
    double* const v = ours + corner;
    const reflection h = log.reflect(v[0], v + 1, n - k - 1);
    v[0] = 1;
    reflect_columns(n - k, n - k - 1, v, v, h.tau, v + step, step);
    same &= h.beta == theirs[corner];
  }
  return same;
}

/// Asks for rotations in every octant, and for reductions, whose last bits show its order of sums.
ARMABRIDGE_COLD lapack_habits observe_lapack(const context& with) {
  constexpr int n = 14;
  constexpr int step = n + 2;
  double a[2][n * step];
  double d[2][n];
  double e[2][n];
  double spare[2 * step];
  for (int i = 0; i < n * step; ++i) {
    ARMABRIDGE_AS_WRITTEN;
    a[0][i] = a[1][i] = trial_entry(i);
  }
  lapack_habits found{sign_rule::unknown, true};
  for (const sign_rule rule : {sign_rule::of_first, sign_rule::of_first_if_larger}) {
    bool same_signs = true;
    bool same_bits = true;
    for (int i = 0; i < 100; ++i) {
      rotation theirs{};
      host::dlartg(a[0] + i, a[0] + i + 7, &theirs.c, &theirs.s, &theirs.r);
      const rotation ours = plain_rotation(a[0][i], a[0][i + 7], {rule, true});
      same_signs &= ours.r * theirs.r > 0;
      same_bits &= ours.c == theirs.c && ours.s == theirs.s;
    }
    if (same_signs) found = {rule, same_bits};
  }
  int info = 0;
  const int order = n;
  const int lda = step;
  reduction_log log(1);
  host::dsytd2("U", &order, a[0], &lda, d[0], e[0], spare, &info, 1);
  tridiagonalise(with, n, {a[1], 1, step}, d[1], e[1], spare, spare + step, log);
  for (int i = 0; i < n; ++i) found.rounds_alike &= info == 0 && d[0][i] == d[1][i];
  found.rounds_alike &= reflects_alike();
  return found;
}

/// Only tests change it.
ARMABRIDGE_ROUTINE lapack_habits& habits(const context& with) {
  static lapack_habits found = observe_lapack(with);
  return found;
}

}  // namespace kernels
}  // namespace armabridge
