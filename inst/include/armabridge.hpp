// The public header: Armadillo, configured for R, and its conversions.
#ifndef ARMABRIDGE_HPP
#define ARMABRIDGE_HPP

#include "armabridge/convert/all.hpp"
#include "armabridge/convert/callback.hpp"
#include "armabridge/runtime/c_math.hpp"
#include "armabridge/runtime/interrupt.hpp"
#include "armabridge/runtime/parallel.hpp"
#include "armabridge/stats/sample.hpp"

#endif
