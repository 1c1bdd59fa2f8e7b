// Loops as statisticians write them. The same text is compiled for RcppArmadillo.
#include <armabridge.hpp>

using namespace arma;

[[cpp11::register]] double kalman_filter(const arma::mat& Y, const arma::mat& T, const arma::mat& Z,
                                         const arma::mat& Q, const arma::mat& H) {
  vec a = zeros(T.n_rows);
  mat P = eye(T.n_rows, T.n_rows);
  double loglik = 0;
  for (uword t = 0; t < Y.n_rows; ++t) {
    a = T * a;
    P = T * P * T.t() + Q;
    vec v = Y.row(t).t() - Z * a;
    mat F = Z * P * Z.t() + H;
    mat F_inv = inv(F);
    mat K = P * Z.t() * F_inv;
    a += K * v;
    P -= K * Z * P;
    loglik -= 0.5 * (log(det(F)) + as_scalar(v.t() * F_inv * v));
  }
  return loglik;
}

[[cpp11::register]] double bekk_garch(const arma::mat& R, const arma::mat& C, const arma::mat& A,
                                      const arma::mat& G) {
  mat H = R.t() * R / static_cast<double>(R.n_rows);
  double loglik = 0;
  for (uword t = 1; t < R.n_rows; ++t) {
    H = C * C.t() + A.t() * R.row(t - 1).t() * R.row(t - 1) * A + G.t() * H * G;
    loglik -= 0.5 * (log(det(H)) + as_scalar(R.row(t) * inv(H) * R.row(t).t()));
  }
  return loglik;
}

// The draws come from R, so that both bridges do the same work and get the same answer.
[[cpp11::register]] arma::vec gibbs_regression(const arma::mat& X, const arma::vec& y,
                                               const arma::mat& normals, const arma::vec& gammas) {
  mat prior = eye(X.n_cols, X.n_cols) / 100;
  vec total = zeros(X.n_cols);
  double sigma2 = 1;
  for (uword i = 0; i < gammas.n_elem; ++i) {
    mat V = inv(X.t() * X / sigma2 + prior);
    vec beta = V * X.t() * y / sigma2 + chol(V).t() * normals.col(i);
    vec e = y - X * beta;
    sigma2 = as_scalar(e.t() * e) / 2 / gammas(i);
    total += beta;
  }
  return total;
}

[[cpp11::register]] arma::vec density_by_rows(const arma::mat& X, const arma::vec& mu,
                                              const arma::mat& S) {
  vec out(X.n_rows);
  for (uword i = 0; i < X.n_rows; ++i) {
    vec d = X.row(i).t() - mu;
    out(i) = -0.5 * (log(det(S)) + as_scalar(d.t() * solve(S, d)));
  }
  return out;
}

[[cpp11::register]] arma::vec distance_by_rows(const arma::mat& X, const arma::vec& mu,
                                               const arma::mat& S) {
  mat S_inv = inv_sympd(S);
  vec out(X.n_rows);
  for (uword i = 0; i < X.n_rows; ++i) {
    rowvec d = X.row(i) - mu.t();
    out(i) = as_scalar(d * S_inv * d.t());
  }
  return out;
}

[[cpp11::register]] arma::vec gradient_descent(const arma::mat& X, const arma::vec& y, int steps) {
  vec beta = zeros(X.n_cols);
  for (int i = 0; i < steps; ++i) {
    vec p = 1 / (1 + exp(-X * beta));
    beta += X.t() * (y - p) / static_cast<double>(X.n_rows);
  }
  return beta;
}

[[cpp11::register]] arma::vec coordinate_descent(const arma::mat& X, const arma::vec& y,
                                                 double lambda, int sweeps) {
  vec beta = zeros(X.n_cols);
  vec r = y;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (uword j = 0; j < X.n_cols; ++j) {
      double size = dot(X.col(j), X.col(j));
      double z = as_scalar(X.col(j).t() * r) + size * beta(j);
      double updated = (z > 0 ? 1 : -1) * std::max(std::abs(z) - lambda, 0.0) / size;
      r -= (updated - beta(j)) * X.col(j);
      beta(j) = updated;
    }
  }
  return beta;
}

[[cpp11::register]] arma::mat forward_backward(const arma::mat& densities, const arma::mat& P) {
  uword n = densities.n_rows;
  mat alpha(n, P.n_rows), beta(n, P.n_rows, fill::ones);
  alpha.row(0) = densities.row(0) / accu(densities.row(0));
  for (uword t = 1; t < n; ++t) {
    rowvec a = (alpha.row(t - 1) * P) % densities.row(t);
    alpha.row(t) = a / accu(a);
  }
  for (uword t = n - 1; t > 0; --t) {
    vec b = P * (densities.row(t) % beta.row(t)).t();
    beta.row(t - 1) = b.t() / accu(b);
  }
  return alpha % beta;
}

[[cpp11::register]] arma::mat alternating_least_squares(const arma::mat& Y,
                                                        const arma::mat& weights, arma::mat U,
                                                        arma::mat V, int rounds) {
  mat ridge = eye(U.n_cols, U.n_cols);
  for (int round = 0; round < rounds; ++round) {
    for (uword i = 0; i < Y.n_rows; ++i) {
      mat W = V.each_col() % weights.row(i).t();
      U.row(i) = solve(W.t() * V + ridge, W.t() * Y.row(i).t()).t();
    }
    for (uword j = 0; j < Y.n_cols; ++j) {
      mat W = U.each_col() % weights.col(j);
      V.row(j) = solve(W.t() * U + ridge, W.t() * Y.col(j)).t();
    }
  }
  return U;
}

[[cpp11::register]] arma::mat nonnegative_factors(const arma::mat& Y, arma::mat W, arma::mat H,
                                                  int rounds) {
  for (int round = 0; round < rounds; ++round) {
    H %= (W.t() * Y) / (W.t() * W * H);
    W %= (Y * H.t()) / (W * H * H.t());
  }
  return W;
}
