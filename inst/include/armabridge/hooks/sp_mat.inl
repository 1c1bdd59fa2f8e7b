// Included by Armadillo inside class SpMat.
#define ARMABRIDGE_CLASS SpMat
#include "from_element.inl"
