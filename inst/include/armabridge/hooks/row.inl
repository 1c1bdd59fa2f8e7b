// Included by Armadillo inside class Row: an owning conversion from an R object.
template <typename S, typename = ::armabridge::detail::if_sexp<S>>
explicit Row(S x) : Row(::armabridge::detail::read_later<Row>(x)) {}

#define ARMABRIDGE_CLASS Row
#include "from_element.inl"
