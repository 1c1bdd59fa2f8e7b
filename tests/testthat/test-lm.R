test_that("arma_lm() and its methods agree with lm()", {
  cars <- messy_cars()
  calls <- alist(
    lm(mpg ~ wt + cyl, cars),
    lm(mpg ~ 0 + wt * cyl, cars, subset = gear > 3 | disp > 300),
    lm(mpg ~ poly(wt, 2) + hp, cars, na.action = na.exclude),
    lm(mpg ~ wt + twice + cyl + hp, cars, weights = w),
    lm(mpg ~ cyl, cars, contrasts = list(cyl = "contr.sum"), weights = disp),
    lm(am == 1 ~ wt, cars),
    lm(mpg ~ 1, cars)
  )
  for (call in calls) {
    theirs <- eval(call)
    call[[1L]] <- quote(arma_lm)
    ours <- eval(call)
    expect_same_methods(ours, theirs, cars[1:5, ])
    expect_like(ours, theirs, list(confint(fit), confint(fit, 1L, 0.8)))
    expect_like(ours, theirs, predict(fit, cars, interval = "prediction", level = 0.9))
    expect_like(ours, theirs, predict(fit, cars, interval = "prediction", weights = ~disp))
    expect_like(ours, theirs, coef(update(fit, . ~ . + qsec)))
    expect_like(ours, theirs, anova(fit))
  }
  expect_like(
    arma_lm(mpg ~ wt + cyl, cars), lm(mpg ~ wt + cyl, cars), predict(fit, cars, type = "terms")
  )
})

test_that("offsets are honoured", {
  ours <- arma_lm(mpg ~ wt + offset(qsec), mtcars, offset = drat, weights = disp)
  theirs <- lm(mpg ~ wt + offset(qsec), mtcars, offset = drat, weights = disp)
  expect_like(ours, theirs, list(coef(summary(fit)), fitted(fit), predict(fit, mtcars[1:3, ])))
  expect_like(
    arma_lm(mpg ~ 0, mtcars, offset = wt), lm(mpg ~ 0, mtcars, offset = wt),
    unname(c(fitted(fit), sigma(fit)))
  )
})

test_that("several responses are fitted at once", {
  cars <- messy_cars()
  ours <- arma_lm(cbind(mpg, qsec) ~ wt + twice + cyl, cars)
  theirs <- lm(cbind(mpg, qsec) ~ wt + twice + cyl, cars)
  expect_like(
    ours, theirs, list(coef(fit), residuals(fit), fitted(fit), predict(fit, cars), deviance(fit))
  )
  expect_like(
    ours, theirs, lapply(summary(fit), function(x) unclass(x)[c("coefficients", "r.squared")])
  )
  ours <- update(ours, . ~ wt)
  expect_like(ours, update(theirs, . ~ wt), list(vcov(fit), confint(fit)))
  expect_identical(tidy(ours)$response, rep(c("mpg", "qsec"), each = 2L))
  expect_equal(glance(ours)$sigma[[2L]], sigma(lm(qsec ~ wt, cars)))
})

test_that("the same columns as in lm() are dropped, whatever their units", {
  withr::local_seed(6L)
  for (round in 1:40) {
    n <- sample(c(3L, 8L, 40L), 1L)
    x <- matrix(rnorm(n * 6L), n)
    x <- cbind(x, x[, 1L] - x[, 2L], 0, x[, 3L], x[, 4L] + 1e-9 * rnorm(n))[, sample(10L)]
    y <- rnorm(n)
    theirs <- lm.fit(x, y)
    units <- 10^sample(c(-200, -8, 0, 8, 200), 10L, replace = TRUE)
    ours <- arma_lm_fit(x * rep(units, each = n), y)
    expect_equal(ours$coefficients * units, theirs$coefficients, tolerance = 1e-6)
    expect_equal(
      ours[c("residuals", "rank", "df.residual")], theirs[c("residuals", "rank", "df.residual")]
    )
  }
  expect_error(arma_lm(mpg ~ wt + twice, messy_cars(), singular.ok = FALSE), "earlier ones: twice")
})

test_that("p far above n works, even if the first columns are useless", {
  withr::local_seed(7L)
  x <- cbind(matrix(1, 10L, 100L), matrix(rnorm(10L * 50000L), 10L))
  y <- rnorm(10L)
  weights <- c(0, 0, 1:8)
  expect_equal(arma_lm_fit(x[, 1:300], y)$coefficients, lm.fit(x[, 1:300], y)$coefficients)
  expect_equal(
    arma_lm_fit(x, y, weights)$coefficients[1:300], lm.wfit(x[, 1:300], y, weights)$coefficients
  )
})

test_that("bad input gets an error that names the cause", {
  x <- cbind(1, 1:5)
  y <- c(2, 1, 4, 3, 6)
  for (fit in list(arma_lm_fit, arma_glm_fit)) {
    expect_error(fit(replace(x, 8L, NA), y), "`x` has NA or NaN in row 3, column 2")
    expect_error(
      fit(replace(x, 8L, Inf), y, weights = c(1, 1, 0, 1, 1)), "`x` has an infinite value in row 3"
    )
    expect_error(fit(x, replace(y, 2L, NA)), "`y` has NA or NaN in row 2")
    expect_error(fit(x, replace(y, 2L, -Inf)), "`y` has an infinite value in row 2")
    expect_error(fit(x, y[-1L]), "`x` has 5 rows, but `y` has 4")
    expect_error(fit(x, y, weights = 1), "but `weights` has 1")
    expect_error(fit(x, y, weights = c(1, -1, 1, 1, 1)), "must not be negative, but row 2")
    expect_error(fit(x, y, weights = c(1, NA, 1, 1, 1)), "`weights` has NA")
    expect_error(fit(x, y, weights = rep(0, 5L)), "All `weights` are zero")
    expect_error(fit(x, y, offset = 1:2), "but `offset` has 2")
    expect_error(fit(x, y, offset = numeric()), "`offset` is empty")
    expect_error(fit(x, factor(y)), "`y` must be numeric, but it is factor")
    expect_error(fit(matrix("a"), 1), "`x` must be numeric, but it is character")
    expect_error(fit(x[0L, ], y[0L]), "no observations")
  }
  expect_error(arma_lm_fit(x, y, tol = NA), "`tol`")
  expect_error(arma_lm(~wt, mtcars), "needs a response")
  expect_error(predict(arma_lm(mpg ~ wt, mtcars), data.frame(wt = "a")), "wt|contrasts")
})

test_that("NIST's certified coefficients are matched, on each instruction set", {
  for (problem in nist_problems()) {
    x <- problem$x
    # Repeating the rows keeps the solution, and brings blocks and threads into play.
    for (rows in list(seq_len(nrow(x)), rep(seq_len(nrow(x)), 40000L %/% nrow(x)))) {
      for (kernels in kernel_sets()) {
        withr::local_envvar(ARMABRIDGE_KERNELS = kernels)
        found <- arma_lm_fit(x[rows, , drop = FALSE], problem$y[rows], tol = 1e-12)$coefficients
        digits <- -log10(max(abs(found / problem$coefficients - 1)))
        expect_gte(digits, problem$digits, label = paste(problem$name, kernels))
      }
    }
  }
})

test_that("fits agree with lm.wfit() as far as its accuracy goes, up to a condition of 1e12", {
  withr::local_seed(8L)
  for (kernels in kernel_sets()) {
    withr::local_envvar(ARMABRIDGE_KERNELS = kernels)
    for (condition in 10^(0:12)) {
      n <- sample(c(30L, 513L, 20001L), 1L)
      x <- conditioned(n, sample(2:13, 1L), condition)
      y <- drop(x %*% rnorm(ncol(x))) + rnorm(n) / n
      weights <- if (runif(1L) < 0.5) runif(n, 0.5, 2)
      ours <- arma_lm_fit(x, y, weights, tol = 1e-14)
      theirs <- lm.wfit(x, y, weights %||% rep(1, n), tol = 1e-14)
      tolerance <- min(0.05, 1e-12 * condition)
      expect_equal(ours$coefficients, theirs$coefficients, tolerance = tolerance)
      expect_equal(ours$fitted.values, theirs$fitted.values, tolerance = tolerance)
      expect_equal(chol2inv(ours$R), chol2inv(qr.R(theirs$qr)), tolerance = max(tolerance, 1e-9))
    }
  }
})

test_that("an exactly known solution is found, with a large residual and any conditioning", {
  withr::local_seed(9L)
  for (shift in 10^(0:9)) {
    # Whole numbers, each row twice with opposite residuals: the answer is exactly `beta`.
    x <- cbind(1, matrix(sample(-50:50, 300L, replace = TRUE), 100L) + shift)
    beta <- c(3, -2, 5, 1)
    noise <- sample(1e6, 100L)
    fit <- arma_lm_fit(rbind(x, x), c(x %*% beta + noise, x %*% beta - noise), tol = 1e-14)
    expect_lt(max(abs(fit$coefficients / beta - 1)), max(1e-13, 1e-27 * shift^2.5))
    expect_equal(fit$residuals, c(noise, -noise), tolerance = 1e-12)
  }
})

test_that("a nearly exact fit has accurate residuals", {
  withr::local_seed(15L)
  x <- 200 + round(rnorm(5000L) * 1024) / 1024
  noise <- round(rnorm(5000L) * 1024) / 2^20
  fit <- arma_lm_fit(cbind(1, c(x, x)), 2^20 * (x + 7) + c(noise, -noise))
  expect_equal(fit$residuals, c(noise, -noise), tolerance = 1e-10)
})

test_that("wide problems agree, in our kernels and in BLAS", {
  withr::local_seed(10L)
  x <- matrix(rnorm(5000L * 171L), 5000L)
  y <- rnorm(5000L)
  expected <- unname(lm.fit(x, y)$coefficients)
  for (kernels in kernel_sets()) {
    withr::local_envvar(ARMABRIDGE_KERNELS = kernels)
    for (blas in c(FALSE, TRUE)) {
      expect_equal(fit_lm_(x, NULL, y, numeric(), numeric(), 1e-7, blas)$coefficients, expected)
      none <- numeric()
      fit <- fit_glm_(x, NULL, y, c(1L, 1L), none, none, none, none, 1e-8, 25L, FALSE, blas)
      expect_equal(fit$coefficients, expected)
    }
  }
  withr::local_envvar(ARMABRIDGE_KERNELS = "mmx")
  expect_error(arma_lm_fit(x, y), "ARMABRIDGE_KERNELS to be none, portable")
})

test_that("results do not depend on the number of threads, to the last bit", {
  withr::local_seed(11L)
  x <- cbind(1, matrix(rnorm(150001L * 4L), ncol = 4L))
  y <- rbinom(nrow(x), 1L, plogis(x[, 2L]))
  fits <- function(threads) {
    withr::local_options(armabridge.threads = threads)
    list(arma_lm_fit(x, y), arma_lm_fit(cbind(x, x), y), arma_glm_fit(x, y, binomial())[1:11])
  }
  one <- fits(1L)
  for (threads in 2:3) expect_true(identical(fits(threads), one))
})

test_that("the models can be used from C++", {
  cpp <- compile("
    #include <armabridge/models/glm.hpp>
    #include <armabridge/models/lm.hpp>
    using namespace armabridge;
    [[cpp11::register]] arma::mat both(const arma::mat& X, const arma::vec& y) {
      const family law(distribution::poisson, link_function::log);
      return arma::join_rows(fit_lm(X, y).coefficients, fit_glm(X, y, law).coefficients);
    }")
  expect_equal(
    cpp$both(cbind(1, mtcars$wt), mtcars$carb),
    unname(cbind(coef(lm(carb ~ wt, mtcars)), coef(glm(carb ~ wt, poisson, mtcars))))
  )
  expect_error(cpp$both(diag(2), c(1, -1)), "at least 0 for this family, but row 2 is -1")
})
