kalman_r <- function(y, a, h, q, r, state, p) {
  filtered <- matrix(0, length(state), ncol(y))
  for (t in seq_len(ncol(y))) {
    state <- a %*% state
    p <- a %*% p %*% t(a) + q
    gain <- t(solve(h %*% p %*% t(h) + r, h %*% p))
    state <- state + gain %*% (y[, t] - h %*% state)
    p <- p - gain %*% h %*% p
    filtered[, t] <- state
  }
  filtered
}
