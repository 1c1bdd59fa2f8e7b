// Included by Armadillo inside its namespace, before the bodies of its operations.
//
// logmat() takes the square root of this one expression, whose type does not depend on its
// argument. GCC 14 would make that root's Proxy at once, and then refuse those of staged.hpp.
template <typename eT>
Col<eT> sqrt(const eOp<eOp<eOp<Col<eT>, eop_scalar_times>, eop_square>, eop_scalar_minus_post>& x) {
  const Col<eT> values(x);
  return sqrt(values);
}
