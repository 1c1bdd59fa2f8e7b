#include <armabridge.hpp>

using namespace cpp11::literals;

[[cpp11::register]] void scale_mat(armabridge::inplace<arma::mat> x) { x *= 2; }
[[cpp11::register]] void scale_vec(armabridge::inplace<arma::vec>& x) { *x = 2 * *x; }
[[cpp11::register]] void scale_cube(armabridge::inplace<arma::cube> x) { x *= 2; }
[[cpp11::register]] void scale_int(armabridge::inplace<arma::Col<int>> x) { x *= 2; }

[[cpp11::register]] void resize_mat(armabridge::inplace<arma::mat> x, const std::string& how) {
  if (how == "grow") x->resize(x->n_rows + 1, x->n_cols);
  if (how == "transpose") x = x->t();
  if (how == "assign") x = arma::mat(9, 9, arma::fill::ones);
  if (how == "reset") x->reset();
}
[[cpp11::register]] void reshape_cube(armabridge::inplace<arma::cube> x) {
  x->set_size(x->n_elem, 1, 1);
}
[[cpp11::register]] void square_into(armabridge::inplace<arma::mat> out, const arma::mat& x) {
  out = x * x;
}

[[cpp11::register]] armabridge::result<arma::mat> result_sum(const arma::mat& a,
                                                             const arma::mat& b) {
  return a + b;
}
[[cpp11::register]] armabridge::result<arma::mat> result_product(const arma::mat& a,
                                                                 const arma::mat& b) {
  return a * b;
}
[[cpp11::register]] armabridge::result<arma::vec> result_vec(arma::uword n) {
  armabridge::result<arma::vec> out(n);
  if (n > 0) out[0] = 1;
  return out;
}
[[cpp11::register]] armabridge::result<arma::cube> result_cube(const arma::cube& a) {
  return 2 * a;
}
[[cpp11::register]] armabridge::result<arma::mat> result_assigned(arma::uword n_rows,
                                                                  arma::uword n_cols,
                                                                  const arma::mat& value) {
  armabridge::result<arma::mat> out(n_rows, n_cols, arma::fill::none);
  out = value;
  return out;
}

// Leaves the address that Armadillo wrote to in `seen`, for is_at().
[[cpp11::register]] armabridge::result<arma::mat> result_address(arma::uword n, SEXP seen) {
  armabridge::result<arma::mat> out(n, n, arma::fill::ones);
  cpp11::environment place(seen);
  place["address"] = R_MakeExternalPtr(out->memptr(), R_NilValue, R_NilValue);
  return out;
}
[[cpp11::register]] bool is_at(SEXP x, SEXP address) {
  return DATAPTR_RO(x) == R_ExternalPtrAddr(address);
}

[[cpp11::register]] cpp11::list result_snapshots() {
  armabridge::result<arma::vec> out(20, arma::fill::ones);
  const cpp11::sexp before = armabridge::to_r(out);
  out *= 2;
  return cpp11::writable::list(
      {"before"_nm = before, "after"_nm = armabridge::to_r(std::move(out))});
}

template <typename T>
void swap_in(T& x) {
  T next = x + 1;
  std::swap(x, next);
}
[[cpp11::register]] void swap_vec(armabridge::inplace<arma::vec> x) { swap_in(*x); }
[[cpp11::register]] void swap_mat(armabridge::inplace<arma::mat> x) { swap_in(*x); }
[[cpp11::register]] void swap_cube(armabridge::inplace<arma::cube> x) { swap_in(*x); }

// Each moves out of a result, which is then destroyed and collected.
template <typename T>
T moved_out(const T& x) {
  T out;
  {
    armabridge::result<T> held = x + 1;
    out = std::move(*held);
  }
  R_gc();
  return out;
}
[[cpp11::register]] arma::vec moved_vec(const arma::vec& x) { return moved_out(x); }
[[cpp11::register]] arma::cube moved_cube(const arma::cube& x) { return moved_out(x); }

[[cpp11::register]] double sum_after(const arma::mat& x, const armabridge::callback<void()>& f) {
  f();
  return arma::accu(x);
}
