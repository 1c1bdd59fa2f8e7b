// precompiled.hpp, and with it the parts of Armadillo that most code needs and that take longest to
// compile. If a version of Armadillo has other signatures, arma_source() does without this file.
//
// A compiler instantiates an inline template even if it is declared extern. A specialisation that
// is only declared has the same linker name and no body, and runtime.o supplies the real one.
#ifndef ARMABRIDGE_HOOKS_PREBUILT_HPP
#define ARMABRIDGE_HOOKS_PREBUILT_HPP

#include <armabridge/precompiled.hpp>

#if ARMA_VERSION_MAJOR >= 15
#if defined(ARMABRIDGE_BUILD_RUNTIME)
#define ARMABRIDGE_PREBUILT template
#else
#define ARMABRIDGE_PREBUILT template <>
#endif

#define ARMABRIDGE_PRODUCT(flip_a, flip_b, scaled, A, B)                            \
  ARMABRIDGE_PREBUILT void glue_times::apply<double, flip_a, flip_b, scaled, A, B>( \
      mat&, const A&, const B&, double);
// clang-format off
#define ARMABRIDGE_PRODUCTS_OF(scaled, A, B)                                                       \
  ARMABRIDGE_PRODUCT(false, false, scaled, A, B) ARMABRIDGE_PRODUCT(false, true, scaled, A, B)     \
  ARMABRIDGE_PRODUCT(true, false, scaled, A, B) ARMABRIDGE_PRODUCT(true, true, scaled, A, B)

namespace arma {

ARMABRIDGE_PRODUCTS_OF(false, mat, mat) ARMABRIDGE_PRODUCTS_OF(true, mat, mat)
ARMABRIDGE_PRODUCTS_OF(false, mat, vec) ARMABRIDGE_PRODUCTS_OF(true, mat, vec)
ARMABRIDGE_PRODUCTS_OF(false, mat, rowvec) ARMABRIDGE_PRODUCTS_OF(false, vec, mat)
ARMABRIDGE_PRODUCTS_OF(false, rowvec, mat) ARMABRIDGE_PRODUCTS_OF(false, vec, vec)
ARMABRIDGE_PRODUCTS_OF(false, rowvec, rowvec) ARMABRIDGE_PRODUCTS_OF(false, rowvec, vec)

using armabridge_base = const Base<double, mat>&;
// clang-format on

ARMABRIDGE_PREBUILT bool glue_solve_gen_full::apply<double, mat, mat, false>(mat&, armabridge_base,
                                                                             armabridge_base,
                                                                             uword);
ARMABRIDGE_PREBUILT bool auxlib::solve_square_fast<mat>(mat&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_sym_fast<mat>(mat&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_approx_svd<mat>(mat&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_square_rcond<mat>(mat&, double&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_sym_rcond<mat>(mat&, double&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_rect_rcond<mat>(mat&, double&, mat&, armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_sympd_rcond<mat>(mat&, bool&, double&, mat&,
                                                        armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::solve_trimat_rcond<mat>(mat&, double&, const mat&, armabridge_base,
                                                         uword);
ARMABRIDGE_PREBUILT bool auxlib::solve_band_rcond<mat>(mat&, double&, const mat&, uword, uword,
                                                       armabridge_base);
ARMABRIDGE_PREBUILT bool auxlib::inv<double>(mat&);
ARMABRIDGE_PREBUILT bool auxlib::inv_sym<double>(mat&);
ARMABRIDGE_PREBUILT bool auxlib::inv_sympd<double>(mat&, bool&);
ARMABRIDGE_PREBUILT bool auxlib::det<double>(double&, mat&);
ARMABRIDGE_PREBUILT bool auxlib::chol<double>(mat&, uword);
ARMABRIDGE_PREBUILT bool auxlib::chol_band<double>(mat&, uword, uword);

}  // namespace arma

#undef ARMABRIDGE_PRODUCTS_OF
#undef ARMABRIDGE_PRODUCT
#undef ARMABRIDGE_PREBUILT
#endif

#endif
