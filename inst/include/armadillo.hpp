// Drop-in for cpp11armadillo's header of this name: Armadillo itself, with R's own headers.
#pragma once

#include "armabridge.hpp"
// Existing code relies on these being included. They come last, as Rmath.h defines many macros.
#include <R.h>
#include <Rmath.h>
