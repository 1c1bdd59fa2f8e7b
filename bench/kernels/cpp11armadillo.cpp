// The same kernels as a cpp11armadillo user would write them. It has no helper for cubes.
#include <cpp11.hpp>
#include <cpp11armadillo.hpp>

[[cpp11::register]] doubles_matrix<> add(const doubles_matrix<>& a, const doubles_matrix<>& b) {
  const mat sum = as_Mat(a) + as_Mat(b);
  return as_doubles_matrix(sum);
}

[[cpp11::register]] doubles_matrix<> product(const doubles_matrix<>& a, const doubles_matrix<>& b) {
  const mat out = as_Mat(a) * as_Mat(b);
  return as_doubles_matrix(out);
}

[[cpp11::register]] doubles_matrix<> solution(const doubles_matrix<>& a,
                                              const doubles_matrix<>& b) {
  const mat out = solve(as_Mat(a), as_Mat(b));
  return as_doubles_matrix(out);
}

[[cpp11::register]] doubles eigenvalues(const doubles_matrix<>& a) {
  const vec out = eig_sym(as_Mat(a));
  return as_doubles(out);
}
