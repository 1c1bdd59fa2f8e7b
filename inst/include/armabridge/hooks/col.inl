// Included by Armadillo inside class Col: an owning conversion from an R object.
template <typename S, typename = ::armabridge::detail::if_sexp<S>>
explicit Col(S x) : Col(::armabridge::detail::read_later<Col>(x)) {}

#define ARMABRIDGE_CLASS Col
#include "from_element.inl"
