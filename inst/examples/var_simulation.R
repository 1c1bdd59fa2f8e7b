simulate_var_r <- function(transition, shocks) {
  y <- shocks
  for (t in seq_len(ncol(y))[-1]) y[, t] <- y[, t] + transition %*% y[, t - 1]
  y
}
