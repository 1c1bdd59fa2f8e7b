// Written as for cpp11armadillo, with the headers in another order. bench/ builds it on both.
#include <armadillo.hpp>
// Then the helpers, and cpp11 last.
#include <cpp11armadillo.hpp>
// The end.
#include <cpp11.hpp>

[[cpp11::register]] list decompositions(const doubles_matrix<>& x) {
  const mat A = as_Mat(x);
  const mat S = A.t() * A;
  mat Q;
  mat R;
  mat L;
  mat U;
  qr(Q, R, A);
  lu(L, U, A);
  const mat factor = chol(S);
  const mat from_qr = Q * R;
  const mat from_lu = L * U;
  const vec symmetric = eig_sym(S);
  const vec singular = svd(A);
  const cx_vec general = eig_gen(A);
  return writable::list({"chol"_nm = as_doubles_matrix(factor),
                         "qr"_nm = as_doubles_matrix(from_qr), "lu"_nm = as_doubles_matrix(from_lu),
                         "eig_sym"_nm = as_doubles(symmetric), "svd"_nm = as_doubles(singular),
                         "eig_gen"_nm = as_complex_doubles(general), "det"_nm = det(A)});
}

[[cpp11::register]] list solvers(const doubles_matrix<>& x, const doubles& y) {
  const mat A = as_Mat(x);
  const vec solution = solve(A, as_Col(y));
  const mat inverse = inv(A);
  const mat pseudo = pinv(A);
  return writable::list({"solve"_nm = as_doubles(solution), "inv"_nm = as_doubles_matrix(inverse),
                         "pinv"_nm = as_doubles_matrix(pseudo)});
}

[[cpp11::register]] list statistics(const doubles_matrix<>& x) {
  const mat A = as_Mat(x);
  const vec means = mean(A).t();
  const vec medians = median(A).t();
  const vec deviations = stddev(A).t();
  const mat correlations = cor(A);
  const uvec order = sort_index(A.col(0));
  return writable::list(
      {"mean"_nm = as_doubles(means), "median"_nm = as_doubles(medians),
       "sd"_nm = as_doubles(deviations), "cor"_nm = as_doubles_matrix(correlations),
       "order"_nm = as_integers(order), "pnorm"_nm = Rf_pnorm5(A(0), 0, 1, 1, 0)});
}

[[cpp11::register]] list fourier(const doubles& x) {
  const cx_vec transformed = fft(as_Col(x));
  return as_complex_doubles(transformed);
}

[[cpp11::register]] list sparse_algebra(SEXP x) {
  const sp_mat A = as_SpMat(x);
  const sp_mat S = A.t() * A;
  const vec largest = eigs_sym(S, 2);
  return writable::list({"cross"_nm = as_dgCMatrix(S), "eigs"_nm = as_doubles(largest)});
}

[[cpp11::register]] doubles_matrix<> save_and_load(const doubles_matrix<>& x,
                                                   const std::string& path, bool text) {
  mat loaded;
  if (!as_Mat(x).save(path, text ? csv_ascii : arma_binary) || !loaded.load(path)) stop("failed");
  return as_doubles_matrix(loaded);
}
