// Included by Armadillo inside class field: an owning conversion from an R object.
template <typename S, typename = ::armabridge::detail::if_sexp<S>>
explicit field(S x) : field(::armabridge::detail::read_later<field>(x)) {}

#define ARMABRIDGE_CLASS field
#include "from_element.inl"
