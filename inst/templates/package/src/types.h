// cpp11 includes this file in the code that it generates. It lets registered functions take and
// return Armadillo types. Declare your own types here too, if signatures use them.
#pragma once

#include <armabridge.hpp>
#include <armabridge/convert/signatures.hpp>

// Lets a signature say `mat` for `arma::mat`. Remove it if you name a function `cube` or `span`.
using namespace arma;
