// Included by Armadillo inside class Cube.
#define ARMABRIDGE_CLASS Cube
#include "from_element.inl"
