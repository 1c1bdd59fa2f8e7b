gibbs_r <- function(y, n_draws) {
  n <- length(y)
  average <- mean(y)
  spread <- sum((y - average)^2)

  draws <- matrix(0, n_draws, 2)
  mu <- average
  for (i in seq_len(n_draws)) {
    rate <- (spread + n * (mu - average)^2) / 2
    precision <- rgamma(1, n / 2, rate)
    mu <- average + rnorm(1) / sqrt(n * precision)
    draws[i, ] <- c(mu, precision)
  }
  draws
}
