// Eigenvalues, SVD, QR and least squares: right by their definitions, and with LAPACK's signs.
#pragma once

#include "harness.h"
#include "surprises.h"

#if defined(WITHOUT_LAPACK)
// With no library, rotations have its present signs, and whatever else needs it is declined.
extern "C" {
__attribute__((used)) inline void dlartg_(const double* f, const double* g, double* c, double* s,
                                          double* r) {
  *r = std::copysign(std::hypot(*f, *g), *f);
  *c = *f / *r;
  *s = *g / *r;
}
#define FAILING(name, ...) \
  __attribute__((used)) inline void name(__VA_ARGS__, int* info) { *info = 1; }
FAILING(dsytd2_, void*, void*, void*, void*, void*, void*, void*)
FAILING(dgeqr2_, void*, void*, void*, void*, void*, void*)
FAILING(dlaed4_, void*, void*, void*, void*, void*, void*, void*)
FAILING(dlasd1_, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*,
        void*)
FAILING(dlasq1_, void*, void*, void*, void*)
}
constexpr bool has_lapack = false;
#else
constexpr bool has_lapack = true;
#endif

#if defined(OLD_ROTATIONS)
// Gives the library the signs that it had before version 3.10, as R 4.2's own copy has.
extern "C" __attribute__((used)) inline void dlartg_(const double* f, const double* g, double* c,
                                                     double* s, double* r) {
  const kernels::rotation by = kernels::rotation_of(*f, *g, {kernels::sign_rule::of_first, true});
  const double sign = *g != 0 && (*f == 0 ? *g < 0 : *f < 0 && -*f <= std::abs(*g)) ? -1 : 1;
  *c = sign * by.c;
  *s = sign * by.s;
  *r = sign * by.r;
}
#endif

/// The first two have distinct values and no pattern, and must be taken.
enum class kind : int {
  random,
  covariance,
  graded,
  clustered,
  low_rank,
  exchangeable,
  autoregressive,
  banded,
  blocks,
  counts,
  ones,
  diagonal,
  end
};

inline matrix sample_of(kind which, int m, int n, bool symmetric) {
  const int rank = pick(1, std::max(1, std::min(m, n) - 1));
  const double rho = any_of({0.3, 0.5, -0.7, 0.9});
  const matrix noise = random_matrix(m, n);
  const matrix left = random_matrix(m, which == kind::low_rank ? rank : n + 2);
  const matrix outer = times(left, symmetric ? transpose(left) : random_matrix(left.columns, n));
  matrix a = build(m, n, [&](int i, int j) -> double {
    const int gap = std::abs(i - j);
    switch (which) {
      case kind::random:
        return noise(i, j);
      case kind::graded:
        return noise(i, j) * std::pow(1e-12, (i + j) / static_cast<double>(m + n));
      case kind::clustered:
        return (gap == 0 ? 1 + i % 2 : 0) + 1e-13 * noise(i, j);
      case kind::exchangeable:
        return gap == 0 ? 1 : rho;
      case kind::autoregressive:
        return std::pow(rho, gap);
      case kind::banded:
        return gap == 0 ? 2.5 : gap <= 1 + rank % 2 ? -1 : 0;
      case kind::blocks:
        return i / 3 == j / 3 ? noise(i, j) : 0;
      case kind::counts:
        return pick(0, 2);
      case kind::ones:
        return rho;
      case kind::diagonal:
        return gap == 0 ? pick(1, 3) * rho : 0;
      default:
        return outer(i, j);
    }
  });
  return symmetric ? mirrored(a, "U") : a;
}

inline matrix columns_of(const matrix& a, int count) {
  return build(a.rows, count, [&](int i, int j) { return a(i, j); });
}

inline bool is_orthonormal(const matrix& q) {
  const matrix unit = identity(q.columns);
  return distance(times(transpose(q), q), &unit) <= 12 * (q.rows + 2) * eps && q.gaps_intact();
}

/// Whether a = u * diag(values) * v'.
inline bool rebuilds(const matrix& a, const matrix& u, const matrix& values, const matrix& v) {
  const int k = values.rows;
  const matrix scaled = build(u.rows, k, [&](int i, int j) { return u(i, j) * values(j, 0); });
  const double size = std::max(norm(a), norm(transpose(a)));
  return distance(times(scaled, transpose(columns_of(v, k))), &a) <=
         40 * (a.rows + a.columns + 2) * eps * size;
}

/// A flipped sign or another order moves a vector by about 1.
inline bool are_same_vectors(const matrix& ours, const matrix& theirs) {
  return distance(ours, &theirs) < 0.01;
}

/// Where LAPACK rounds as we do, the signs of a `small` problem must agree. Elsewhere a last bit
/// can flip one, as it does between two libraries, but that must be rare.
inline void check_signs(bool same, bool small) {
  if (small && kernels::habits(now().with).rounds_alike) return CHECK(same);
  ++now().signs_compared;
  now().signs_flipped += same ? 0 : 1;
}

inline bool are_same_values(const matrix& ours, const matrix& theirs) {
  return distance(ours, &theirs) <= 20 * (ours.rows + 2) * eps * norm(theirs);
}

struct work_space {
  int room;
  int integer_room;
  std::vector<double> numbers;
  std::vector<int> integers;
  int info = -1;

  work_space(int m, int n)
      : room(8 * std::min(m, n) * std::min(m, n) + 80 * (m + n) + 5000),
        integer_room(8 * (m + n)),
        numbers(room),
        integers(integer_room) {}

  /// `must` is whether declining is a failure.
  bool took(bool taken, bool must) const {
    CHECK(taken ? info == 0 && numbers[0] >= 1 : !must);
    return taken;
  }
};

/// Calls OURS or LAPACK with the same arguments.
#define EITHER(ours, name, ...) ((ours) ? OURS(name, __VA_ARGS__) : LAPACK(name, __VA_ARGS__))

inline void try_eigen(int n, kind which, bool divides) {
  const matrix a = sample_of(which, n, n, true);
  const matrix stored = triangle_of(a, "U", nan_value);
  work_space w(n, n);
  const auto run = [&](bool ours, const char* job, matrix& x, matrix& values) {
    return divides
               ? EITHER(ours, dsyevd, job, "U", &n, x.data, &x.step, values.data, w.numbers.data(),
                        &w.room, w.integers.data(), &w.integer_room, &w.info, 1, 1)
               : EITHER(ours, dsyev, job, "U", &n, x.data, &x.step, values.data, w.numbers.data(),
                        &w.room, &w.info, 1, 1);
  };
  const bool plain = which <= kind::covariance;
  matrix vectors = stored;
  matrix values(n, 1);
  if (!w.took(run(true, "V", vectors, values), plain && n <= (!divides     ? 32
                                                              : has_lapack ? 1000
                                                                           : 25)))
    return CHECK(vectors.same_bits(stored));
  CHECK(is_orthonormal(vectors) && rebuilds(a, vectors, values, vectors));
  CHECK(std::is_sorted(values.data, values.data + n));
  matrix x = stored;
  matrix other(n, 1);
  if (w.took(run(true, "N", x, other), plain)) CHECK(are_same_values(other, values));
  matrix theirs = stored;
  if (run(false, "V", theirs, other)) {
    CHECK(are_same_values(values, other));
    check_signs(are_same_vectors(vectors, theirs), n <= 32);
  }
}

inline void try_svd(int m, int n, kind which, bool divides) {
  const matrix a = sample_of(which, m, n, false);
  const int k = std::min(m, n);
  const bool whole = std::max(m, n) < 150 && pick(0, 2) == 0;
  const char* const job = whole ? "A" : "S";
  work_space w(m, n);
  struct result {
    matrix u, values, vt;
  };
  const auto fresh = [&] {
    return result{matrix(m, whole ? m : k), matrix(k, 1), matrix(whole ? n : k, n)};
  };
  const auto run = [&](bool ours, const char* left, const char* right, const result& r) {
    matrix x = a;
    const bool taken = divides ? EITHER(ours, dgesdd, left, &m, &n, x.data, &x.step, r.values.data,
                                        r.u.data, &r.u.step, r.vt.data, &r.vt.step,
                                        w.numbers.data(), &w.room, w.integers.data(), &w.info, 1)
                               : EITHER(ours, dgesvd, left, right, &m, &n, x.data, &x.step,
                                        r.values.data, r.u.data, &r.u.step, r.vt.data, &r.vt.step,
                                        w.numbers.data(), &w.room, &w.info, 1, 1);
    CHECK(taken || x.same_bits(a));
    return taken;
  };
  const bool plain = which <= kind::covariance && k <= (has_lapack ? 64 : 6);
  const result ours = fresh();
  if (!w.took(run(true, job, job, ours), plain)) return;
  const matrix v = transpose(ours.vt);
  CHECK(is_orthonormal(ours.u) && is_orthonormal(v) && ours.vt.gaps_intact() &&
        rebuilds(a, ours.u, ours.values, v));
  CHECK(std::is_sorted(ours.values.data, ours.values.data + k, std::greater<>()) &&
        ours.values(k - 1, 0) >= 0);
  const result some = fresh();
  if (w.took(run(true, "N", "N", some), plain)) CHECK(are_same_values(some.values, ours.values));
  if (!divides) {
    CHECK(run(true, job, "N", some) && are_equal(some.u, ours.u));
    CHECK(run(true, "N", job, some) && are_equal(some.vt, ours.vt));
  }
  const result theirs = fresh();
  if (!run(false, job, job, theirs)) return;
  CHECK(are_same_values(ours.values, theirs.values));
  check_signs(are_same_vectors(ours.u, theirs.u) && are_same_vectors(ours.vt, theirs.vt), true);
}

inline void try_qr(int m, int n, kind which) {
  const matrix a = sample_of(which, m, n, false);
  const int k = std::min(m, n);
  const int columns = m < 150 && pick(0, 1) == 0 ? m : k;
  work_space w(m, n);
  const auto factor = [&](bool ours, matrix& f, matrix& taus) {
    return EITHER(ours, dgeqrf, &m, &n, f.data, &f.step, taus.data, w.numbers.data(), &w.room,
                  &w.info);
  };
  matrix f = a;
  matrix taus(k, 1);
  if (!w.took(factor(true, f, taus), which <= kind::covariance)) return CHECK(f.same_bits(a));
  matrix q = build(m, columns, [&](int i, int j) { return j < k && i > j ? f(i, j) : nan_value; });
  CHECK(OURS(dorgqr, &m, &columns, &k, q.data, &q.step, taus.data, w.numbers.data(), &w.room,
             &w.info));
  const matrix rt = build(n, k, [&](int j, int i) { return i <= j ? f(i, j) : 0; });
  CHECK(is_orthonormal(q) && f.gaps_intact() &&
        rebuilds(a, q, build(k, 1, [](int, int) { return 1; }), rt));
  matrix theirs = a;
  matrix their_taus(k, 1);
  if (!factor(false, theirs, their_taus)) return;
  bool same_signs = true;
  for (int j = 0; j < k; ++j) same_signs = same_signs && (f(j, j) < 0) == (theirs(j, j) < 0);
  CHECK(same_signs && are_same_vectors(taus, their_taus));
}

inline void try_least_squares(int m, int n, kind which) {
  const matrix a = sample_of(which, m, n, false);
  const int count = pick(0, 1) * pick(1, 12) + 1;
  const matrix one = random_matrix(m, 2);
  // All but the first column are equal.
  const matrix b =
      build(std::max(m, n), count, [&](int i, int j) { return i < m ? one(i, j > 0) : nan_value; });
  work_space w(m + count, n + count);
  const auto run = [&](bool ours, matrix& f, matrix& x) {
    return EITHER(ours, dgels, "N", &m, &n, &count, f.data, &f.step, x.data, &x.step,
                  w.numbers.data(), &w.room, &w.info, 1);
  };
  const auto top = [&](const matrix& x, int rows) {
    return build(rows, count, [&](int i, int j) { return x(i, j); });
  };
  matrix f = a;
  matrix x = b;
  const bool taken = w.took(run(true, f, x), which == kind::random);
  if (std::min(m, n) > 1 && (which == kind::low_rank || which == kind::ones)) CHECK(!taken);
  if (!taken) return CHECK(f.same_bits(a) && x.same_bits(b));
  const matrix solution = top(x, n);
  const matrix fitted = times(a, solution);
  const matrix residual = build(m, count, [&](int i, int j) { return b(i, j) - fitted(i, j); });
  const double size = std::max(norm(a), norm(transpose(a)));
  const double error = 4 * (m + n) * eps * (size * norm(solution) + norm(one));
  CHECK(m > n ? norm(times(transpose(a), residual)) <= size * error : norm(residual) <= error);
  CHECK(f.gaps_intact() && x.gaps_intact());
  CHECK(are_equal(solution, build(n, count, [&](int i, int j) { return solution(i, j > 0); })));
  matrix g = a;
  matrix y = b;
  if (which == kind::random && run(false, g, y)) {
    CHECK(distance(x, &y) < 1e-7 * norm(y) && distance(f, &g) < 1e-7 * norm(g));
  }
}

/// NaN, Inf and extreme sizes are LAPACK's.
inline void try_spoilt_decompositions(int m, int n) {
  for (const double fault : {nan_value, HUGE_VAL, 1e200}) {
    matrix a = random_matrix(m, n);
    a(pick(0, n - 1), n - 1) = fault;
    matrix f = a;
    matrix b = random_matrix(m, 1);
    matrix out(m + n, 2 * m + 1);
    double* const u = &out(0, 1);
    double* const vt = &out(0, m + 1);
    work_space w(m, n);
    double* const work = w.numbers.data();
    const int one = 1;
    for (const char* job : {"N", "V"}) {
      CHECK(!OURS(dsyev, job, "U", &n, f.data, &f.step, out.data, work, &w.room, &w.info));
    }
    for (const char* job : {"N", "S"}) {
      CHECK(!OURS(dgesdd, job, &m, &n, f.data, &f.step, out.data, u, &out.step, vt, &out.step, work,
                  &w.room, nullptr, &w.info));
    }
    CHECK(!OURS(dgeqrf, &m, &n, f.data, &f.step, out.data, work, &w.room, &w.info));
    CHECK(
        !OURS(dgels, "N", &m, &n, &one, f.data, &f.step, b.data, &b.step, work, &w.room, &w.info));
    CHECK(f.same_bits(a));
    matrix sound = random_matrix(m, n);
    b(pick(0, m - 1), 0) = fault;
    CHECK(!OURS(dgels, "N", &m, &n, &one, sound.data, &sound.step, b.data, &b.step, work, &w.room,
                &w.info));
  }
}

inline void try_decompositions(int n, bool thorough) {
  const std::string place = now().place;
  // Beyond a few sizes, each kind takes its turn.
  for (int i = 0; i < static_cast<int>(thorough ? kind::end : kind::covariance); ++i) {
    if (n > 12 && i > 0 && pick(0, n / 12) != 0) continue;
    const auto which = static_cast<kind>(i);
    now().place = place + ", kind " + std::to_string(i);
    for (const bool divides : {true, false}) try_eigen(n, which, divides);
    for (const int m : {n, n + pick(1, n), pick(2 * n, 2 * n + 120)}) {
      const bool tall = pick(0, 1) == 0;
      now().place = place + ", kind " + std::to_string(i) + (tall ? ", rows " : ", columns ") +
                    std::to_string(m);
      if (n <= 70) try_svd(tall ? m : n, tall ? n : m, which, pick(0, 2) != 0);
      try_qr(tall ? m : n, tall ? n : m, which);
      try_least_squares(tall ? m : n, tall ? n : m, which);
    }
  }
  now().place = place;
  if (thorough && n % 10 == 0) try_least_squares(20000, n / 2, kind::random);
  if (thorough && n % 10 == 0) try_qr(9000, n / 2, kind::random);
  if (thorough) try_spoilt_decompositions(n + pick(0, 100), n);
}
