// The kernels as an armabridge user would write them. The loops come from inst/examples/.
#include <armabridge.hpp>

#if defined(__linux__)
#include <sys/prctl.h>
#endif

[[cpp11::register]] arma::mat add(const arma::mat& a, const arma::mat& b) { return a + b; }

[[cpp11::register]] armabridge::result<arma::mat> add_result(const arma::mat& a,
                                                             const arma::mat& b) {
  return a + b;
}

[[cpp11::register]] arma::cube scale_cube(const arma::cube& a) { return 2 * a; }
[[cpp11::register]] double first(const arma::mat& a) { return a(0); }
[[cpp11::register]] arma::sp_mat same_sparse(const arma::sp_mat& a) { return a; }
[[cpp11::register]] arma::mat product(const arma::mat& a, const arma::mat& b) { return a * b; }
[[cpp11::register]] arma::mat solution(const arma::mat& a, const arma::mat& b) {
  return arma::solve(a, b);
}
[[cpp11::register]] arma::vec eigenvalues(const arma::mat& a) { return arma::eig_sym(a); }
[[cpp11::register]] arma::vec normals(int n) { return arma::randn(n); }

// Element-wise exp() runs on OpenMP's threads, and the product on those of BLAS.
[[cpp11::register]] double mixed(const arma::mat& a, int rounds, bool elementwise, bool blas) {
  double sum = 0;
  for (int i = 0; i < rounds; ++i) {
    if (elementwise) sum += arma::mat(arma::exp(a))(0);
    if (blas) sum += arma::mat(a * a)(0);
  }
  return sum;
}

// Not a kernel: it turns huge pages off and on for the whole process.
[[cpp11::register]] bool allow_huge_pages(bool allow) {
#if defined(__linux__)
  return prctl(PR_SET_THP_DISABLE, allow ? 0 : 1, 0, 0, 0) == 0;
#else
  return false;
#endif
}
