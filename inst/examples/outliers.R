outliers_r <- function(y, prior, n_draws, weights = NULL) {
  n <- length(y)
  w <- if (is.null(weights)) rep(1, n) else weights
  inflation <- prior$inflation

  means <- precisions <- shares <- numeric(n_draws)
  flagged <- numeric(n)
  mu <- median(y)
  tau <- 1 / var(y)
  share <- 0.1
  for (i in seq_len(n_draws)) {
    usual <- (1 - share) * dnorm(y, mu, 1 / sqrt(tau * w))
    odd <- share * dnorm(y, mu, sqrt(inflation / (tau * w)))
    z <- rbinom(n, 1, odd / (usual + odd))
    share <- rbeta(1, prior$a + sum(z), prior$b + n - sum(z))

    v <- w / (1 + (inflation - 1) * z)
    mu <- rnorm(1, sum(v * y) / sum(v), 1 / sqrt(tau * sum(v)))
    rate <- prior$rate + sum(v * (y - mu)^2) / 2
    tau <- rgamma(1, prior$shape + n / 2, rate)

    means[i] <- mu
    precisions[i] <- tau
    shares[i] <- share
    flagged <- flagged + z / n_draws
  }
  list(mean = means, precision = precisions, share = shares, flagged = flagged)
}
