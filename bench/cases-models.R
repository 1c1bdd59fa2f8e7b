# The regression functions. `blas` names the BLAS that this process runs on.

regression_data <- function(n, p) {
  x <- cbind(1, matrix(stats::rnorm(n * (p - 1)), n))
  eta <- drop(x %*% stats::rnorm(p, sd = 1 / sqrt(p)))
  list(x = x, y = eta + stats::rnorm(n), z = as.double(stats::runif(n) < stats::plogis(eta)))
}

bench_linear_fit <- function(group, n, p, label) {
  data <- regression_data(n, p)
  x <- data$x
  y <- data$y
  compare(
    group, paste("linear,", label), rounds = if (p > 20L) 3L else 7L, memory = n > 1000,
    armabridge = armabridge::arma_lm_fit(x, y)$coefficients, R = stats::lm.fit(x, y)$coefficients,
    RcppEigen = RcppEigen::fastLmPure(x, y, 2L)$coefficients
  )
}

bench_logistic_fit <- function(group, n, p, label) {
  data <- regression_data(n, p)
  x <- data$x
  z <- data$z
  logit <- stats::binomial()
  large <- n > 1000
  compare(
    group, paste("logistic,", label), rounds = if (large) 3L else 15L, memory = large,
    tolerance = 1e-6, armabridge = armabridge::arma_glm_fit(x, z, logit)$coefficients,
    R = stats::glm.fit(x, z, family = logit)$coefficients,
    "fastglm, LLT" = fastglm::fastglmPure(x, z, logit, method = 2L)$coefficients,
    "fastglm, LDLT" = fastglm::fastglmPure(x, z, logit, method = 3L)$coefficients
  )
}

at_each_size <- function(bench, group) {
  rbind(
    bench(group, 1e6, 20L, "1e6 x 20"), bench(group, 1e5, 200L, "1e5 x 200"),
    bench(group, 100, 5L, "100 x 5")
  )
}

bench_linear <- function(blas) at_each_size(bench_linear_fit, paste("Regression,", blas))

# With `factors`, there are still p columns in the model matrix.
formula_data <- function(n, p, factors) {
  data <- regression_data(n, if (factors) p - 12L else p)
  columns <- data.frame(data$x[, -1L])
  if (factors) columns[c("f", "g")] <- lapply(c(10L, 3L), function(k) factor(sample(k, n, TRUE)))
  terms <- c(names(columns), if (factors) "X1:X2")
  list(
    formula = stats::reformulate(terms, "y", env = baseenv()),
    linear = cbind(columns, y = data$y),
    logistic = cbind(columns, y = data$z)
  )
}

bench_formulas <- function(group, n, p, label, factors = FALSE) {
  data <- formula_data(n, p, factors)
  formula <- data$formula
  fixest::setFixest_nthreads(parallel::detectCores())
  linear <- data$linear
  logistic <- data$logistic
  rounds <- if (n > 1000) 3L else 31L
  rows <- rbind(
    compare(
      group, paste("linear by formula,", label), rounds = rounds,
      armabridge = armabridge::arma_lm(formula, linear)$coefficients,
      R = stats::lm(formula, linear)$coefficients,
      feols = fixest::feols(formula, linear)$coefficients
    ),
    compare(
      group, paste("logistic by formula,", label), rounds = rounds,
      armabridge = armabridge::arma_glm(formula, "binomial", logistic)$coefficients,
      R = stats::glm(formula, "binomial", logistic)$coefficients
    )
  )
  fits <- alist(
    armabridge::arma_lm(formula, linear), stats::lm(formula, linear),
    armabridge::arma_glm(formula, "binomial", logistic), stats::glm(formula, "binomial", logistic)
  )
  if (n > 1000) rows$mb[rows$who != "feols"] <- round(vapply(fits, fresh_peak_mb, 0, data))
  rows
}

bench_models <- function(blas) {
  group <- paste("Regression,", blas)
  data <- regression_data(1e6, 20L)
  data$x[, 20L] <- data$x[, 2L]
  rbind(
    at_each_size(bench_logistic_fit, group),
    bench_formulas(group, 1e6, 20L, "1e6 x 20"),
    bench_formulas(group, 1e6, 20L, "1e6 x 20 with factors", TRUE),
    bench_formulas(group, 100, 5L, "100 x 5"),
    compare(
      group, "linear, 1e6 x 20, rank-deficient", rounds = 5L, memory = TRUE,
      armabridge = armabridge::arma_lm_fit(data$x, data$y)$coefficients,
      R = stats::lm.fit(data$x, data$y)$coefficients
    )
  )
}

bench_scaling <- function() {
  one <- function(n) {
    data <- regression_data(n, 20L)
    case <- function(name) sprintf("%s, %.0e x 20", name, n)
    rbind(
      compare(
        "Regression, scaling", case("linear"), rounds = 5L, memory = TRUE,
        armabridge = armabridge::arma_lm_fit(data$x, data$y)$coefficients
      ),
      compare(
        "Regression, scaling", case("logistic"), rounds = 5L, memory = TRUE,
        armabridge = armabridge::arma_glm_fit(data$x, data$z, "binomial")$coefficients
      )
    )
  }
  rbind(one(5e6), one(1e7))
}
