// The special functions of Rmath.h, in namespace R.
#pragma once

#include "rmath_macros.hpp"

// clang-format off
ARMABRIDGE_RMATH(gammafn, 1, none, is_off_poles(a))
ARMABRIDGE_RMATH(lgammafn, 1, none, is_off_poles(a))
ARMABRIDGE_RMATH(lgamma1p, 1, none, is_off_poles(a + 1))
ARMABRIDGE_RMATH(digamma, 1, none, true)
ARMABRIDGE_RMATH(trigamma, 1, none, true)
ARMABRIDGE_RMATH(tetragamma, 1, none, true)
ARMABRIDGE_RMATH(pentagamma, 1, none, true)
ARMABRIDGE_RMATH(psigamma, 2, none, b <= 100)
ARMABRIDGE_RMATH(beta, 2, none, is_off_poles(a) && is_off_poles(b))
ARMABRIDGE_RMATH(lbeta, 2, none, is_off_poles(a) && is_off_poles(b))
ARMABRIDGE_RMATH(choose, 2, none, false)
ARMABRIDGE_RMATH(lchoose, 2, none, false)

// x, nu, and for I and K a third argument: 1, or 2 for R's expon.scaled = TRUE.
ARMABRIDGE_RMATH(bessel_i, 3, none, false)
ARMABRIDGE_RMATH(bessel_k, 3, none, false)
ARMABRIDGE_RMATH(bessel_j, 2, none, false)
ARMABRIDGE_RMATH(bessel_y, 2, none, false)

ARMABRIDGE_RMATH(log1pmx, 1, none, true)
ARMABRIDGE_RMATH(log1pexp, 1, none, true)
ARMABRIDGE_RMATH(log1mexp, 1, none, true)
ARMABRIDGE_RMATH(logspace_add, 2, none, true)
ARMABRIDGE_RMATH(logspace_sub, 2, none, true)
ARMABRIDGE_RMATH(fmax2, 2, none, true)
ARMABRIDGE_RMATH(fmin2, 2, none, true)
ARMABRIDGE_RMATH(sign, 1, none, true)
ARMABRIDGE_RMATH(fsign, 2, none, true)
ARMABRIDGE_RMATH(fprec, 2, none, true)
ARMABRIDGE_RMATH(fround, 2, none, true)
ARMABRIDGE_RMATH(ftrunc, 1, none, true)

ARMABRIDGE_PASS_ON(imax2, int, (int a, int b), (a, b))
ARMABRIDGE_PASS_ON(imin2, int, (int a, int b), (a, b))
ARMABRIDGE_PASS_ON(logspace_sum, double, (const double* x, int n), (x, n))
ARMABRIDGE_PASS_ON(lgammafn_sign, double, (double x, int* negative), (x, negative))
ARMABRIDGE_PASS_ON(dpsifn, void, (double x, int n, int kode, int m, double* out, int* zeros, int* status),
                   (x, n, kode, m, out, zeros, status))
ARMABRIDGE_PASS_ON(bessel_i_ex, double, (double x, double nu, double scaled, double* work), (x, nu, scaled, work))
ARMABRIDGE_PASS_ON(bessel_k_ex, double, (double x, double nu, double scaled, double* work), (x, nu, scaled, work))
ARMABRIDGE_PASS_ON(bessel_j_ex, double, (double x, double nu, double* work), (x, nu, work))
ARMABRIDGE_PASS_ON(bessel_y_ex, double, (double x, double nu, double* work), (x, nu, work))
// clang-format on

namespace armabridge {
namespace detail {
namespace rmath {

extern "C" double R_pow(double, double);
extern "C" double R_pow_di(double, int);

// Newer C libraries declare these three too, and differently, so they are named by their symbols.
double cos_pi(double) ARMABRIDGE_SYMBOL("cospi");
double sin_pi(double) ARMABRIDGE_SYMBOL("sinpi");
double tan_pi(double) ARMABRIDGE_SYMBOL("Rtanpi");

}  // namespace rmath
}  // namespace detail
}  // namespace armabridge

namespace R {

// clang-format off
ARMABRIDGE_FORMS(cospi, cos_pi, "R::cospi", ARMABRIDGE_EACH_1, ARMABRIDGE_FLAGS_none, true)
ARMABRIDGE_FORMS(sinpi, sin_pi, "R::sinpi", ARMABRIDGE_EACH_1, ARMABRIDGE_FLAGS_none, true)
ARMABRIDGE_FORMS(tanpi, tan_pi, "R::tanpi", ARMABRIDGE_EACH_1, ARMABRIDGE_FLAGS_none, true)
// clang-format on

using armabridge::detail::rmath::R_pow;
using armabridge::detail::rmath::R_pow_di;
using std::expm1;
using std::hypot;
using std::log1p;

inline double pythag(double a, double b) { return std::hypot(a, b); }

}  // namespace R
