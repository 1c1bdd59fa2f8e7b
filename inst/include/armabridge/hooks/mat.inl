// Included by Armadillo inside class Mat: an owning conversion from an R object.
template <typename S, typename = ::armabridge::detail::if_sexp<S>>
explicit Mat(S x) : Mat(::armabridge::detail::read_later<Mat>(x)) {}

#define ARMABRIDGE_CLASS Mat
#include "from_element.inl"
