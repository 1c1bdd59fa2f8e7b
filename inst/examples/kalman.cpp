#include <armabridge.hpp>

// The Kalman filter for   state[t] = A state[t - 1] + noise with covariance Q,
//                             y[t] = H state[t]     + noise with covariance R.
// y and the result have a column for each period. `state` and its covariance P start the filter.
[[cpp11::register]] arma::mat kalman(const arma::mat& y, const arma::mat& A, const arma::mat& H,
                                     const arma::mat& Q, const arma::mat& R, arma::vec state,
                                     arma::mat P) {
  arma::mat filtered(state.n_elem, y.n_cols);
  for (arma::uword t = 0; t < y.n_cols; ++t) {
    // Predict.
    state = A * state;
    P = A * P * A.t() + Q;

    // Correct, by how far the observation is from the prediction.
    const arma::mat gain = arma::solve(H * P * H.t() + R, H * P).t();
    state += gain * (y.col(t) - H * state);
    P -= gain * H * P;

    filtered.col(t) = state;
  }
  return filtered;
}
