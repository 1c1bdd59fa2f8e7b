cars <- messy_cars()
pairs <- list(
  list(arma_lm(mpg ~ wt + twice + cyl, cars), lm(mpg ~ wt + twice + cyl, cars)),
  list(arma_lm(mpg ~ hp, cars, weights = disp), lm(mpg ~ hp, cars, weights = disp)),
  list(arma_glm(am ~ wt, binomial, cars), glm(am ~ wt, binomial, cars)),
  list(arma_glm(mpg ~ hp + cyl, Gamma, cars), glm(mpg ~ hp + cyl, Gamma, cars))
)

test_that("step() finds R's model, from a fit and from as_stats_fit()", {
  both <- list(
    list(arma_lm(mpg ~ wt + qsec + drat + gear, mtcars), lm(mpg ~ wt + qsec + drat + gear, mtcars)),
    list(
      arma_glm(carb ~ hp + drat + vs, poisson, mtcars), glm(carb ~ hp + drat + vs, poisson, mtcars)
    )
  )
  for (pair in both) {
    expected <- step(pair[[2L]], trace = 0L)
    expect_lt(length(coef(expected)), length(coef(pair[[2L]])))
    expect_equal(coef(step(pair[[1L]], trace = 0L)), coef(expected))
    converted <- step(as_stats_fit(pair[[1L]]), trace = 0L)
    expect_identical(class(converted), class(expected))
    expect_equal(coef(converted), coef(expected))
  }
})

test_that("a formula's bad value, and data in the place of a family, are named", {
  expect_error(
    arma_lm(mpg ~ wt + log(am), mtcars), "`log(am)` is -Inf in row Hornet 4", fixed = TRUE
  )
  expect_error(
    arma_glm(am ~ hp, binomial, cars, na.action = na.pass), "`hp` is NA in row Datsun 710"
  )
  expect_error(arma_glm(am ~ wt, mtcars), "Pass that as `data = `", fixed = TRUE)
})

test_that("tidy() and glance() hold the numbers of the summary", {
  for (pair in pairs) {
    table <- tidy.arma_fit(pair[[1L]], conf.int = TRUE, conf.level = 0.9)
    expect_identical(table$term, names(coef(pair[[2L]])))
    expect_equal(as.matrix(na.omit(table[2:5])), coef(summary(pair[[2L]])), ignore_attr = TRUE)
    expect_equal(
      as.matrix(table[6:7]), quietly(confint(pair[[2L]], level = 0.9)), ignore_attr = TRUE
    )
    expect_equal(glance(pair[[1L]])$BIC, BIC(pair[[2L]]))
  }
  expect_equal(glance(pairs[[2L]][[1L]])$p.value, anova(pairs[[2L]][[2L]])[1L, "Pr(>F)"])
  expect_equal(
    tidy(pairs[[3L]][[1L]], exponentiate = TRUE)$estimate, unname(exp(coef(pairs[[3L]][[2L]])))
  )
})

test_that("a glm has Wald intervals, for coefficients and for predictions", {
  ours <- pairs[[3L]][[1L]]
  theirs <- pairs[[3L]][[2L]]
  expect_equal(confint(ours, method = "wald"), confint.default(theirs))
  link <- predict(theirs, mtcars, se.fit = TRUE)
  expect_equal(
    predict(ours, mtcars, "response", interval = "confidence"),
    plogis(link$fit + outer(link$se.fit, c(fit = 0, lwr = -1, upr = 1) * qnorm(0.975)))
  )
  expect_error(confint(ours, level = 95), "between 0 and 1")
})

test_that("plot() draws what it draws for lm and glm", {
  drawn <- function(fit) {
    path <- withr::local_tempfile()
    fit$call <- quote(model())
    withr::with_postscript(path, plot(fit, which = 1:6), onefile = TRUE)
    # Rounding decides which of two tied points is drawn first.
    sort(readLines(path))
  }
  for (pair in pairs[2:3]) expect_like(pair[[1L]], pair[[2L]], drawn(fit))
})

test_that("fits survive saveRDS()", {
  for (pair in pairs) {
    path <- withr::local_tempfile()
    saveRDS(pair[[1L]], path)
    expect_like(
      readRDS(path), pair[[2L]], list(vcov(fit), predict(fit, messy_cars(), se.fit = TRUE))
    )
  }
})
