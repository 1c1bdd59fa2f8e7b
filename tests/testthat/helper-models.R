# The instruction sets that this processor can run.
kernel_sets <- function() {
  chosen <- function(name) withr::with_envvar(c(ARMABRIDGE_KERNELS = name), kernel_name_())
  unique(vapply(c("portable", "fma128", "avx2", "avx512"), chosen, ""))
}

# An n x p matrix with this condition number.
conditioned <- function(n, p, condition) {
  basis <- function(n) qr.Q(qr(matrix(rnorm(n * p), n)))
  basis(n) %*% (condition^-seq(0, 1, length.out = p) * t(basis(p)))
}

messy_cars <- function() {
  cars <- transform(mtcars, cyl = factor(cyl), w = rep(c(1, 2, 0.5, 0), 8L), twice = 2 * mtcars$wt)
  cars$hp[c(3L, 10L)] <- NA
  cars
}

# Runs `code` with `fit` as each of the two, and expects the same.
expect_like <- function(ours, theirs, code, ...) {
  code <- substitute(code)
  env <- parent.frame()
  run <- function(fit) suppressMessages(suppressWarnings(eval(code, list(fit = fit), env)))
  expect_equal(run(ours), run(theirs), label = deparse1(code), info = deparse1(ours$call), ...)
}

expect_same_methods <- function(ours, theirs, newdata) {
  expect_like(
    ours, theirs, list(coef(fit), fitted(fit), nobs(fit), df.residual(fit), deviance(fit))
  )
  expect_like(ours, theirs, list(vcov(fit), vcov(fit, complete = FALSE), coef(summary(fit))))
  expect_like(ours, theirs, list(logLik(fit), AIC(fit), BIC(fit), weights(fit)))
  expect_like(
    ours, theirs, list(residuals(fit), residuals(fit, "pearson"), residuals(fit, "working"))
  )
  expect_like(ours, theirs, list(model.matrix(fit), formula(fit), predict(fit)))
  expect_like(ours, theirs, lapply(predict(fit, newdata, se.fit = TRUE), unname))
  expect_like(ours, theirs, rstandard(if (inherits(fit, "lm")) fit else as_stats_fit(fit)))
  ours$call <- theirs$call
  expect_like(ours, theirs, utils::capture.output(fit, summary(fit)))
}
