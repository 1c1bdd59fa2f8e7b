#include "round_trip.h"

using namespace arma;
using armabridge::indices;

[[cpp11::register]] SEXP dense_trip(const std::string& type, SEXP x, bool borrow) {
  TRY_TYPE(vec);
  TRY_TYPE(rowvec);
  TRY_TYPE(mat);
  TRY_TYPE(cube);
  TRY_TYPE(fvec);
  TRY_TYPE(fmat);
  TRY_TYPE(fcube);
  TRY_TYPE(ivec);
  TRY_TYPE(imat);
  TRY_TYPE(icube);
  TRY_TYPE(uvec);
  TRY_TYPE(urowvec);
  TRY_TYPE(umat);
  TRY_TYPE(ucube);
  TRY_TYPE(Col<int>);
  TRY_TYPE(Mat<int>);
  TRY_TYPE(Cube<int>);
  TRY_TYPE(uchar_mat);
  TRY_TYPE(cx_vec);
  TRY_TYPE(cx_mat);
  TRY_TYPE(cx_cube);
  TRY_TYPE(cx_fmat);
  TRY_TYPE(vec3);
  TRY_TYPE(mat::fixed<2, 3>);
  TRY_TYPE(cube::fixed<2, 2, 2>);
  TRY_TYPE(indices);
  TRY_TYPE(double);
  TRY_TYPE(int);
  TRY_TYPE(uword);
  TRY_TYPE(bool);
  cpp11::stop("No such type in dense_types.cpp.");
}
