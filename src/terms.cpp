#include "terms.h"

#include <utility>
#include <vector>

namespace {

using armabridge::detail::variable;

/// The columns that one variable brings to a term. `table` has a row for each level, or is NULL.
std::vector<variable> columns_of(SEXP values, SEXP table, std::size_t rows) {
  const bool coded = table != R_NilValue;
  const bool real = TYPEOF(values) == REALSXP;
  const bool logical = TYPEOF(values) == LGLSXP;
  const bool fits = coded ? !real && TYPEOF(table) == REALSXP : !logical;
  if (!fits || !(real || logical || TYPEOF(values) == INTSXP) ||
      static_cast<std::size_t>(Rf_nrows(values)) != rows) {
    throw armabridge::error(
        "A variable of the model is not numbers or a factor, one for each row.");
  }
  const void* data = cpp11::safe[DATAPTR_RO](values);
  std::vector<variable> out(static_cast<std::size_t>(Rf_ncols(coded ? table : values)));
  for (std::size_t j = 0; j < out.size(); ++j) {
    if (real) {
      out[j].reals = static_cast<const double*>(data) + j * rows;
    } else {
      out[j].integers = static_cast<const int*>(data) + (coded ? 0 : j * rows);
    }
    if (!coded) continue;
    out[j].n_codes = static_cast<unsigned int>(Rf_nrows(table));
    out[j].table = REAL_RO(table) + j * out[j].n_codes;
    out[j].first_code = logical ? 0 : 1;
  }
  return out;
}

}  // namespace

armabridge::detail::predictors read_predictors(const arma::mat& x, SEXP terms) {
  if (terms == R_NilValue) return armabridge::detail::predictors(x);
  const cpp11::list parts(terms);
  armabridge::detail::predictors out(armabridge::from_r<arma::uword>(parts["rows"]));
  for (const cpp11::list term : cpp11::list(parts["terms"])) {
    // As in model.matrix(), the first variable's columns change fastest.
    std::vector<std::vector<variable>> products(1);
    for (const cpp11::list each : term) {
      std::vector<std::vector<variable>> longer;
      for (const variable& column : columns_of(each["values"], each["table"], out.rows())) {
        for (std::vector<variable> product : products) {
          product.push_back(column);
          longer.push_back(std::move(product));
        }
      }
      products = std::move(longer);
    }
    for (const std::vector<variable>& product : products) out.add_product(product);
  }
  return out;
}
