#include "round_trip.h"

using namespace arma;
using armabridge::inplace;
using armabridge::named;

[[cpp11::register]] SEXP other_trip(const std::string& type, SEXP x, bool borrow) {
  TRY_TYPE(sp_mat);
  TRY_TYPE(sp_vec);
  TRY_TYPE(sp_rowvec);
  TRY_TYPE(sp_umat);
  TRY_TYPE(field<mat>);
  TRY_TYPE(field<vec>);
  TRY_TYPE(field<std::string>);
  TRY_TYPE(field<field<vec>>);
  TRY_TYPE(named<vec>);
  TRY_TYPE(named<mat>);
  TRY_TYPE(named<cube>);
  TRY_TYPE(named<sp_mat>);
  TRY_TYPE(named<field<vec>>);
  TRY_TYPE(inplace<vec>);
  TRY_TYPE(inplace<Mat<int>>);
  TRY_TYPE(inplace<cx_mat>);
  TRY_TYPE(inplace<cube>);
  cpp11::stop("No such type in other_types.cpp.");
}

[[cpp11::register]] arma::sp_mat sparse_product(const arma::sp_mat& a, const arma::sp_mat& b) {
  return a * b;
}

[[cpp11::register]] arma::sp_mat sparse_by_element(arma::uword n_rows) {
  sp_mat out(n_rows, 3);
  out(1, 2) = 5;
  out(0, 0) = 7;
  return out;
}

// Only claims its count, since a real matrix past R's limit would take 34 GB.
[[cpp11::register]] arma::sp_mat sparse_claiming(arma::uword n_nonzero) {
  sp_mat out(100000, 100000);
  access::rw(out.n_nonzero) = n_nonzero;
  return out;
}

[[cpp11::register]] cpp11::list sparse_views(const arma::sp_mat& x) {
  using namespace cpp11::literals;
  return cpp11::writable::list({"t"_nm = x.t(), "cols"_nm = x.cols(0, 1), "sum"_nm = x + x});
}
