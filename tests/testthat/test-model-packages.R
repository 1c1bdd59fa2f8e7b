# Each call must give what it gives for R's own fit. Where R's fit fails, ours may too.

messy <- messy_cars()
messy$lo <- messy$drat / 10

models <- alist(
  lm(mpg ~ wt + qsec, messy),
  lm(mpg ~ cyl * wt, messy, weights = disp),
  lm(mpg ~ cyl + wt, messy, weights = w),
  lm(mpg ~ wt + qsec, messy, subset = carb < 5),
  lm(mpg ~ wt + twice + cyl, messy),
  lm(mpg ~ wt + hp, messy, na.action = na.exclude),
  lm(mpg ~ wt + hp + offset(lo), messy),
  lm(cbind(mpg, qsec) ~ wt + cyl, messy),
  glm(am ~ wt + hp, binomial, messy),
  glm(cbind(carb, gear) ~ wt + cyl, binomial, messy, weights = ceiling(w)),
  glm(carb ~ wt + twice + hp, poisson, messy, offset = lo, na.action = na.exclude),
  glm(mpg ~ wt + cyl, Gamma("log"), messy, subset = carb < 5, weights = disp / 100)
)

calls <- list(
  stats = alist(
    without_call(summary(fit)), anova(fit), anova(fit, test = "F"), drop1(fit, test = "Chisq"),
    add1(fit, ~ . + drat), anova(update(fit, . ~ . - wt), fit), alias(fit), confint(fit),
    logLik(fit, REML = TRUE), extractAIC(fit), influence.measures(fit)[1:2], lm.influence(fit),
    hatvalues(fit), rstudent(fit), dffits(fit), covratio(fit), dfbetas(fit), cooks.distance(fit),
    simulate(fit, 2L), effects(fit), 1 / kappa(fit), qr.Q(qr(fit)), qr.R(fit$qr), dummy.coef(fit),
    predict(fit, type = "terms", se.fit = TRUE), predict(fit, messy, se.fit = TRUE),
    predict(fit, se.fit = TRUE), residuals(fit, "partial"), model.frame(fit),
    variable.names(fit), case.names(fit), sigma(fit), weights(fit),
    if (!inherits(fit, "glm")) list(labels(fit), proj(fit)),
    termplot(fit, plot = FALSE), coef(step(fit, trace = 0L)), estVar(fit)
  ),
  MASS = alist(
    MASS::boxcox(fit, plotit = FALSE), MASS::stdres(fit), MASS::dropterm(fit),
    coef(MASS::stepAIC(fit, trace = 0L)), MASS::dose.p(fit),
    if (family(fit)$family == "Gamma") MASS::gamma.dispersion(fit)
  ),
  car = alist(
    car::Anova(fit), car::Anova(fit, type = 3L), car::vif(fit), car::hccm(fit),
    car::linearHypothesis(fit, "wt = 0"), car::ncvTest(fit)$p, car::outlierTest(fit),
    car::durbinWatsonTest(fit, reps = 20L), car::deltaMethod(fit, "wt^2"), car::Confint(fit),
    car::residualPlots(fit, plot = FALSE), car::powerTransform(fit)$lambda
  ),
  lmtest = alist(
    lmtest::coeftest(fit), lmtest::coefci(fit), lmtest::bptest(fit), lmtest::dwtest(fit),
    lmtest::waldtest(fit, "wt"), lmtest::lrtest(fit, "wt"), lmtest::resettest(fit)
  ),
  sandwich = alist(
    sandwich::vcovHC(fit), sandwich::vcovBS(fit, R = 10L), sandwich::NeweyWest(fit, lag = 2L),
    sandwich::vcovCL(fit, seq_len(NROW(fit$residuals)) %% 5L), sandwich::vcovCL(fit, ~gear),
    sandwich::vcovOPG(fit)
  ),
  multcomp = alist(
    summary(multcomp::glht(fit, "wt = 0"))$test$pvalues,
    confint(multcomp::glht(fit, multcomp::mcp(cyl = "Tukey")))$confint
  ),
  emmeans = alist(
    as.data.frame(emmeans::emmeans(fit, "wt", type = "response")),
    as.data.frame(pairs(emmeans::emmeans(fit, "cyl"))), as.data.frame(emmeans::joint_tests(fit))
  ),
  broom = alist(
    broom::tidy(fit, conf.int = TRUE), broom::glance(fit), broom::augment(fit, se_fit = TRUE),
    broom::augment(fit, newdata = messy)
  ),
  ggplot2 = alist(ggplot2::fortify(fit))
)

without_call <- function(x) if (is.null(x$call)) lapply(x, without_call) else unclass(x)[-1L]

outcome <- function(call, fit) {
  known <- list(fit = fit, without_call = without_call)
  run <- function() withr::with_seed(1L, eval(call, known, globalenv()))
  utils::capture.output(value <- try(suppressMessages(suppressWarnings(run())), silent = TRUE))
  value
}

as_ours <- function(call) {
  call[[1L]] <- call("::", quote(armabridge), as.name(paste0("arma_", call[[1L]])))
  call
}

for (package in names(calls)) {
  test_that(paste(package, "gives the numbers that it gives for lm() and glm()"), {
    skip_if_not_installed(package)
    # Several of the functions look for the data there.
    assign("messy", messy, globalenv())
    withr::defer(rm("messy", envir = globalenv()))
    worked <- logical(length(calls[[package]]))
    for (model in models) {
      fits <- lapply(list(model, as_ours(model)), eval, globalenv())
      for (k in seq_along(worked)) {
        found <- lapply(fits, outcome, call = calls[[package]][[k]])
        if (inherits(found[[1L]], "try-error")) next
        worked[[k]] <- TRUE
        expect_equal(
          found[[2L]], found[[1L]], tolerance = 1e-7, ignore_function_env = TRUE,
          label = paste(deparse1(calls[[package]][[k]]), "of", deparse1(model))
        )
      }
    }
    expect_true(all(worked))
  })
}

test_that("geom_smooth() draws the curves of lm() and glm()", {
  skip_if_not_installed("ggplot2")
  curve <- function(method, ...) {
    smooth <- ggplot2::geom_smooth(method = method, formula = y ~ x, method.args = list(...))
    ggplot2::layer_data(ggplot2::ggplot(mtcars, ggplot2::aes(wt, am)) + smooth)
  }
  expect_equal(curve(arma_lm), curve(lm))
  expect_equal(curve(arma_glm, family = binomial), curve(glm, family = binomial))
})

test_that("glm(method = arma_glm_fit) is a whole fit", {
  for (model in Filter(function(model) model[[1L]] == "glm", models)) {
    theirs <- eval(model)
    model$method <- arma_glm_fit
    ours <- eval(model)
    expect_same_methods(ours, theirs, messy[1:5, ])
    expect_like(
      ours, theirs, list(anova(fit, test = "Rao"), influence(fit), effects(fit), fit$null.deviance)
    )
  }
  expect_error(
    glm(am ~ wt + twice, binomial, messy, method = arma_glm_fit, singular.ok = FALSE), "twice"
  )
})
