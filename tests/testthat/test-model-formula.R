# Enough rows that no model matrix is made.
many_rows <- function(n = 6000L) {
  withr::local_seed(21L)
  data <- data.frame(
    x = rnorm(n), z = runif(n), i = sample(9L, n, TRUE), l = runif(n) < 0.4, w = rpois(n, 2),
    f = factor(sample(letters[1:4], n, TRUE), letters[1:5]), s = sample(c("u", "T", "v"), n, TRUE),
    o = ordered(sample(3L, n, TRUE)), day = as.Date("2020-01-01") + sample(300L, n, TRUE)
  )
  data$m <- matrix(sample(50L, 2L * n, TRUE), n)
  transform(data, y = x + i / 3 + rnorm(n), b = rbinom(n, 1L, plogis(x)))
}

test_that("terms read in place give lm()'s fit, and its QR", {
  data <- many_rows()
  holes <- replace(data, "z", list(replace(data$z, c(2L, 77L), NA)))
  calls <- alist(
    lm(y ~ ., data), lm(y ~ 1, data), lm(y ~ f * s * x, data), lm(y ~ 0 + x + s + f, data),
    lm(y ~ 0 + x:l + f, data), lm(y ~ f:s, data), lm(y ~ f / x + o * l, data),
    lm(y ~ poly(x, 2) * f + m:z + cut(z, 3), data), lm(y ~ x + I(2 * x) + z, data, weights = w),
    lm(y ~ z + f + offset(x), holes, subset = f != "a", na.action = na.exclude),
    lm(cbind(y, z) ~ x + s, data), lm(y ~ f + s, data, contrasts = list(f = contr.sum(4)[, 1:2])),
    lm(y ~ C(o, sum) + l, data, contrasts = list(l = "contr.helmert")),
    glm(b ~ x * f + s, binomial, data, weights = w), glm(s == "u" ~ i + I(-i), binomial, data),
    glm(w ~ f + z, MASS::negative.binomial(2), holes, offset = x / 9)
  )
  for (call in calls) {
    theirs <- eval(call)
    call[[1L]] <- as.name(paste0("arma_", call[[1L]]))
    ours <- eval(call)
    expect_like(ours, theirs, fit[c("coefficients", "residuals", "xlevels", "model")])
    expect_like(ours, theirs, list(vcov(fit), fit$contrasts, fit$qr[c("pivot", "rank")]))
    top <- seq_len(theirs$rank)
    corner <- ours$qr$qr[top, top]
    expect_equal(corner, theirs$qr$qr[top, top])
    expect_like(ours, theirs, list(hatvalues(fit), fit$qr$qraux[top], fit$effects[top]))
    expect_identical(ours$qr$qr[top, top], corner)
  }
})

test_that("the QR is computed when it is read, and once", {
  data <- many_rows()
  computed <- 0L
  count <- function() computed <<- computed + 1L
  quietly(trace("compute_qr", bquote(.(count)()), print = FALSE, where = asNamespace("armabridge")))
  withr::defer(quietly(untrace("compute_qr", where = asNamespace("armabridge"))))
  for (fit in list(arma_lm(y ~ x + f, data), arma_glm(b ~ x + f, binomial, data))) {
    computed <- 0L
    utils::capture.output(fit, summary(fit), vcov(fit), predict(fit, data[1:3, ], se.fit = TRUE))
    expect_identical(computed, 0L)
    expect_length(c(hatvalues(fit), effects(fit), cooks.distance(fit)), 3L * nrow(data))
    expect_identical(computed, 1L)
  }
})

test_that("a QR on demand survives collections, copies and a process without armabridge", {
  expected <- lm(mpg ~ wt, mtcars)
  fit <- arma_lm(mpg ~ wt, mtcars)
  copy <- fit
  copy$effects[[1L]] <- 0
  gctorture()
  first <- fit$effects[[1L]]
  gctorture(FALSE)
  expect_equal(first, expected$effects[[1L]])
  skip_if_not_installed("callr")
  elsewhere <- function(fit) list(hatvalues(fit), isNamespaceLoaded("armabridge"))
  fit <- arma_lm(as.formula("mpg ~ wt", globalenv()), mtcars)
  expect_equal(callr::r(elsewhere, list(fit)), list(hatvalues(expected), FALSE))
})

test_that("a fit does not change when data.table sorts the data in place", {
  skip_if_not_installed("data.table")
  for (data in list(many_rows(50L)[c("x", "y")], many_rows()[c("x", "y")])) {
    fits <- list(arma_lm(y ~ x, data), lm(y ~ x, data))
    data.table::setorderv(data, "x")
    expect_like(fits[[1L]], fits[[2L]], list(anova(fit), predict(fit)))
  }
  loaded_late <- function(data) {
    fit <- armabridge::arma_lm(y ~ x, data)
    data.table::setorderv(data, "x")
    tryCatch(anova(fit), error = conditionMessage)
  }
  expect_match(callr::r(loaded_late, list(many_rows()[c("x", "y")])), "changed in place")
})

test_that("a saturated fit has no residual", {
  few <- mtcars[c(1L, 3L, 5L), ]
  expect_like(arma_lm(mpg ~ wt + hp, few), lm(mpg ~ wt + hp, few), list(vcov(fit), AIC(fit)))
})

test_that("the remaining arguments of lm() and glm() do what they do there", {
  parts <- function(fit) unclass(fit)[names(fit) %in% c("x", "y", "model", "qr")]
  expect_equal(
    parts(arma_lm(mpg ~ wt, mtcars, model = FALSE, x = TRUE, y = TRUE, qr = FALSE))[c("x", "y")],
    parts(lm(mpg ~ wt, mtcars, model = FALSE, x = TRUE, y = TRUE, qr = FALSE))[c("x", "y")]
  )
  expect_length(parts(arma_lm(mpg ~ wt, mtcars, model = FALSE, qr = FALSE)), 0L)
  bare <- arma_glm(mpg ~ wt, Gamma, mtcars, model = FALSE, x = TRUE, y = FALSE)
  expect_named(parts(bare), c("qr", "x"))
  expect_like(bare, glm(mpg ~ wt, Gamma, mtcars), list(model.frame(fit), residuals(fit)))
  frame <- lm(mpg ~ wt, mtcars, method = "model.frame")
  expect_equal(arma_lm(mpg ~ wt, mtcars, method = "model.frame"), frame)
  expect_equal(arma_glm(mpg ~ wt, data = mtcars, method = "model.frame"), frame)
  expect_equal(coef(arma_lm(mtcars[1:3])), coef(lm(mtcars[1:3])))
  expect_equal(coef(arma_lm(data = mtcars[1:3])), coef(lm(mtcars[1:3])))
  expect_equal(coef(with(mtcars, arma_lm(mpg ~ wt))), coef(lm(mpg ~ wt, mtcars)))
  draw <- function(fit) {
    withr::with_seed(1L, c(coef(fit(mpg ~ wt, mtcars[sample(32L, 9L), ])), runif(1L)))
  }
  expect_equal(draw(arma_lm), draw(lm))
})

test_that("a date is a response, and messages speak of the R user's data", {
  data <- many_rows()
  expect_equal(coef(summary(arma_lm(day ~ x, data))), coef(summary(lm(as.numeric(day) ~ x, data))))
  expect_equal(coef(arma_glm(day ~ x, data = data)), coef(lm(day ~ x, data)))
  expect_error(arma_lm(y * NA ~ x, data, weights = w), "no observations.*is NA")
  expect_error(arma_glm(y * NA ~ x, data = data, weights = w), "no observations.*is NA")
  data[5L, c("f", "i")] <- NA
  expect_error(arma_lm(y ~ x:f, data, na.action = na.pass), "`f` is NA in row 5")
  expect_error(arma_lm(y ~ i, data, na.action = na.pass), "`i` is NA in row 5")
  expect_error(arma_lm_fit(Matrix::Diagonal(3L), 1:3), "sparse matrix.*as.matrix")
  skip_if_not_installed("bit64")
  data$big <- bit64::as.integer64(data$w)
  expect_error(arma_lm(y ~ big, data), "`big` is integer64.*as.numeric")
  expect_equal(coef(arma_lm(big ~ x, data, weights = big)), coef(lm(w ~ x, data, weights = w)))
})
