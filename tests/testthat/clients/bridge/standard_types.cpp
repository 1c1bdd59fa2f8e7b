#include "round_trip.h"

using armabridge::list;
using armabridge::optional;
using std::map;
using std::string;
using std::vector;

[[cpp11::register]] SEXP standard_trip(const std::string& type, SEXP x, bool borrow) {
  using arma::mat;
  using arma::uword;
  using arma::vec;
  TRY_TYPE(vector<double>);
  TRY_TYPE(vector<int>);
  TRY_TYPE(vector<uword>);
  TRY_TYPE(vector<bool>);
  TRY_TYPE(vector<mat>);
  TRY_TYPE(map<string, double>);
  TRY_TYPE(map<string, vec>);
  TRY_TYPE(optional<vec>);
  TRY_TYPE(optional<int>);
  TRY_TYPE(list);
  cpp11::stop("No such type in standard_types.cpp.");
}
