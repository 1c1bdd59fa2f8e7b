# Sorted, so that chunks differ in their levels and in the size of their numbers.
chunked_rows <- function(n = 900L) {
  withr::local_seed(31L)
  data <- data.frame(
    x = rnorm(n), z = sort(rexp(n))^3,
    k = sort(sample(c(2L, 10L, 33L), n, TRUE), decreasing = TRUE),
    s = rev(sort(sample(c("a", "B", "c", "d"), n, TRUE))), w = rpois(n, 2), l = runif(n) < 0.5,
    f = factor(sample(c("low", "high"), n, TRUE), c("low", "none", "high"))
  )
  data <- transform(
    data, y = exp(x / 3 + rnorm(n) / 4), b = rbinom(n, 1L, plogis(x)), count = rpois(n, exp(x / 2))
  )
  data$x[c(4L, 500L)] <- NA
  data
}

as_chunks <- function(data, parts = 4L, cluster = NULL) {
  arma_chunks(split(data, ceiling(seq_len(nrow(data)) * parts / nrow(data))), identity, cluster)
}

expect_whole_fit <- function(ours, theirs, newdata) {
  expect_like(ours, theirs, list(coef(fit), coef(summary(fit)), vcov(fit), deviance(fit)))
  expect_like(ours, theirs, list(nobs(fit), df.residual(fit), sigma(fit), AIC(fit), BIC(fit)))
  expect_like(ours, theirs, predict(fit, newdata, se.fit = TRUE, type = "response"))
  if (inherits(theirs, "glm")) expect_like(ours, theirs, predict(fit, newdata, "response"))
}
