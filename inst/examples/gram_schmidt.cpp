#include <armabridge.hpp>

// Makes the columns of X orthonormal, from left to right.
// X is taken by value, so it is a copy that we are free to change.
[[cpp11::register]] arma::mat gram_schmidt(arma::mat X) {
  if (!X.is_finite()) cpp11::stop("X must not have NA, NaN or Inf.");

  for (arma::uword j = 0; j < X.n_cols; ++j) {
    const double original_length = arma::norm(X.col(j));

    // Remove what the earlier columns explain. A second round removes the first's rounding errors.
    for (int round = 0; round < 2; ++round) {
      for (arma::uword k = 0; k < j; ++k) X.col(j) -= arma::dot(X.col(k), X.col(j)) * X.col(k);
    }

    const double length = arma::norm(X.col(j));
    if (length <= 1e-10 * original_length) {
      cpp11::stop("Column %d is linearly dependent on the earlier ones.", static_cast<int>(j) + 1);
    }
    X.col(j) /= length;
  }
  return X;
}
