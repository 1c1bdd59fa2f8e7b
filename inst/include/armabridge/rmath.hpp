// R's distributions and special functions, under the names and arguments of Rcpp's `R::`. Opt-in,
// since a program may have a global `R` of its own. It needs no Rmath.h, and works beside it.
#pragma once

#include "../armabridge.hpp"
#include "stats/distributions.hpp"
#include "stats/special.hpp"
