#include <armabridge.hpp>

// Mark each function that R should see, then run armabridge::update_package():
//
// [[cpp11::register]] double total(const arma::vec& x) { return arma::accu(x); }
