// What arma_sitrep() compiles to check the toolchain, BLAS and LAPACK.
#include <armabridge.hpp>

std::string kernels_in_use() {
#if defined(ARMABRIDGE_WITH_KERNELS) && defined(__OPTIMIZE__)
  if (const auto* with = armabridge::detail::current_kernels()) {
    return armabridge::kernels::name_of(armabridge::kernels::chosen_set()) +
           std::string(with->takes_large ? ", at every size" : ", for small and thin matrices");
  }
#endif
  return "none; R's BLAS and LAPACK do everything";
}

[[cpp11::register]] cpp11::list probe() {
  using namespace cpp11::literals;
  const arma::mat A = arma::eye(8, 8) + 1;
  const arma::vec x = arma::regspace(1, 8);
  if (!arma::approx_equal(arma::solve(A, A * x), x, "absdiff", 1e-12)) {
    cpp11::stop("BLAS or LAPACK gave a wrong answer. Install R and its BLAS again.");
  }
  const bool openmp = arma::arma_config::openmp;
  return cpp11::writable::list({"standard"_nm = static_cast<int>(__cplusplus / 100 % 100),
                                "kernels"_nm = kernels_in_use(), "openmp"_nm = openmp,
                                "threads"_nm = armabridge::threads()});
}
