// Included by Armadillo inside its namespace: the generator behind randu(), randn() and randi().
using arma_rng_alt = ::armabridge::detail::r_generator;
#define ARMABRIDGE_HOOKED_GENERATOR

// What follows this point, such as gmm_diag, splits sums by thread and needs a steady count.
#undef omp_get_max_threads
#define omp_get_max_threads ::armabridge::threads

// The interface of ARMA_RNG_ALT works value by value. The specialisations below take R's generator
// once for a whole matrix, and give randg() the values of rgamma() in place of a new engine with a
// 31-bit seed at every call. They must precede Armadillo's own uses, so the class is declared here.
#include <arma_dist/armadillo_bits/arma_rng.hpp>

template <>
inline void arma_rng::randu<double>::fill(double* mem, const uword N) {
  ::armabridge::detail::draw(::armabridge::detail::uniform_law{}, mem, N);
}

template <>
inline void arma_rng::randu<double>::fill(double* mem, const uword N, const double a,
                                          const double b) {
  ::armabridge::detail::draw(::armabridge::detail::uniform_law{}, mem, N, a, b - a);
}

template <>
inline void arma_rng::randn<double>::fill(double* mem, const uword N) {
  ::armabridge::detail::draw(::armabridge::detail::normal_law{}, mem, N);
}

template <>
inline void arma_rng::randn<double>::fill(double* mem, const uword N, const double mu,
                                          const double sd) {
  ::armabridge::detail::draw(::armabridge::detail::normal_law{}, mem, N, mu, sd);
}

template <>
inline void arma_rng::randg<double>::fill(double* mem, const uword N, const double a,
                                          const double b) {
  ::armabridge::detail::draw(::armabridge::detail::gamma_law{a, b}, mem, N);
}

// Armadillo includes the same file next. Until rng_end.inl, it declares a class that goes unused.
#define arma_rng arma_rng_unused
