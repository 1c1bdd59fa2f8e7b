#' Generalised linear models
#'
#' `arma_glm()` is a faster [glm()], and `arma_glm_fit()` the same for [glm.fit()].
#'
#' The Gaussian, binomial, Poisson and Gamma families and their quasi forms run in C++, with the
#' links identity, log, inverse, sqrt, logit, probit and cloglog. Any other family or link works
#' through its R functions.
#'
#' A step that leaves the family's valid range is halved. For the families that run in C++, so is
#' one that raises the deviance. There are warnings for non-convergence, for stopping at a boundary,
#' and for separation, which is also found where `glm()` stops too early to see it.
#'
#' @inheritParams arma_lm
#' @param formula A formula.
#' @param family A family object such as `binomial("probit")`, a family function, or its name.
#' @param y A numeric vector. For binomial data it may also be logical, a factor whose first level
#'   is failure, or a matrix of successes and failures.
#' @param start A numeric vector of starting coefficients, or `NULL`.
#' @param etastart,mustart Numeric vectors, or `NULL`: a starting linear predictor or mean.
#' @param control A list with `epsilon` and `maxit`, as from [glm.control()]. `trace` is ignored.
#' @param intercept A logical: whether the null model has an intercept.
#' @param ... Numbers `epsilon` and `maxit`, if `control` is not given.
#' @return `arma_glm_fit()` returns a list with the parts that [glm.fit()] has, except that `kept`
#'   and `R` stand in for `qr` and `effects`, as in [arma_lm_fit()], and with the logical
#'   `separated`. `arma_glm()` adds the model's description, and has the class `arma_glm`: see
#'   [arma_fit-methods].
#' @examples
#' fit <- arma_glm(am ~ wt, binomial, mtcars)
#' summary(fit)
#' predict(fit, data.frame(wt = 3), type = "response")
#' @export
arma_glm <- function(formula, family = stats::gaussian(), data, weights, subset, na.action,
                     start = NULL, etastart, mustart, offset, control = list(...),
                     contrasts = NULL, singular.ok = TRUE, ...) {
  call <- match.call()
  family <- as_family(family, parent.frame())
  frame <- eval_model_frame(call, parent.frame())
  terms <- attr(frame, "terms")
  x <- stats::model.matrix(terms, frame, contrasts)
  offset <- stats::model.offset(frame)
  intercept <- attr(terms, "intercept") > 0L
  fit_to <- function(x, ...) {
    arma_glm_fit(
      x, stats::model.response(frame), family, stats::model.weights(frame), offset, ...,
      control = control, intercept = intercept
    )
  }
  fit <- naming_variables(
    frame, fit_to(x, start = start, etastart = frame$`(etastart)`, mustart = frame$`(mustart)`)
  )
  check_singular(fit, x, singular.ok)
  # With an offset, the null model's mean is no longer the mean response.
  if (intercept && !is.null(offset)) {
    fit$null.deviance <- fit_to(x[, 1L, drop = FALSE], mustart = fit$fitted.values)$deviance
  }
  fit$formula <- formula
  fit$control <- do.call(stats::glm.control, control)
  with_model_parts(fit, call, frame, x, "arma_glm")
}

#' @rdname arma_glm
#' @export
arma_glm_fit <- function(x, y, family = stats::gaussian(), weights = NULL, offset = NULL,
                         start = NULL, etastart = NULL, mustart = NULL, control = list(...),
                         intercept = TRUE, ...) {
  family <- as_family(family, parent.frame())
  control <- do.call(stats::glm.control, control)
  check_numbers(x, "x")
  rows <- if (is.matrix(y)) rownames(y) else names(y)
  native <- native_family(family)
  data <- glm_response(x, y, family, !is.null(native), weights, offset, start, etastart, mustart)
  # With a zero response, the deviance of this variance is not what the iterations minimise.
  if (identical(family$varfun, "mu^2") && any(data$y == 0)) native <- NULL

  fit <- fit_glm_(
    x, data$y, native %||% family_callbacks(family, data$y, data$prior),
    if (is.null(weights) && data$binary) numeric() else data$prior,
    optional_numbers(offset, "offset"), optional_numbers(start, "start"),
    optional_numbers(data$etastart, "etastart"), control$epsilon, control$maxit, intercept,
    NCOL(x) >= 64L && has_tuned_blas()
  )
  fit$aic <- family_aic(family, data, fit) + 2 * fit$rank
  fit$df.null <- fit$df.residual + fit$rank - intercept
  fit$family <- family
  fit$prior.weights <- data$prior
  fit$y <- data$y
  names(fit$coefficients) <- coefficient_names(x)
  for (part in if (!is.null(rows)) by_observation) names(fit[[part]]) <- rows
  fit
}

family_aic <- function(family, data, fit) {
  # For 0/1 data the saturated likelihood is 1, which saves a pass through dbinom().
  if (data$binary && family$family == "binomial") {
    return(fit$deviance)
  }
  if (!is.function(family$aic)) {
    return(NA_real_)
  }
  family$aic(data$y, data$trials, fit$fitted.values, data$prior, fit$deviance)
}

by_observation <- c(
  "residuals", "fitted.values", "linear.predictors", "weights", "prior.weights", "y"
)

check_complete <- function(x, name, n) {
  if (NROW(x) != n) {
    abort("argument", sprintf("`x` has %d rows, but `%s` has %d.", n, name, NROW(x)))
  }
  if (anyNA(x)) {
    row <- (which(is.na(x))[[1L]] - 1L) %% n + 1L
    abort("argument", sprintf("`%s` has NA or NaN in row %d.", name, row))
  }
}

# Checked here, before the family's own set-up can stumble over them with a vaguer message.
prior_weights <- function(weights, n) {
  if (is.null(weights)) {
    return(rep.int(1, n))
  }
  check_complete(check_numbers(weights, "weights"), "weights", n)
  if (any(weights < 0)) {
    row <- which.max(weights < 0)
    abort("argument", sprintf("`weights` must not be negative, but row %d is.", row))
  }
  as.double(weights)
}

numeric_response <- function(y, n, is_binomial) {
  if (is.factor(y) && is_binomial) y <- unclass(y) != 1L
  if (is.data.frame(check_numbers(y, "y"))) y <- as.matrix(y)
  check_complete(y, "y", n)
  if (n == 0L) abort("argument", "There are no observations to fit.")
  if (NCOL(y) == 1L) as.double(y) else y
}

is_plain_binary <- function(y, weights) {
  !is.matrix(y) && is_binary_(y) && all(weights > 0 & weights == round(weights %||% 0))
}

# The response as numbers, with its prior weights and starting values.
glm_response <- function(x, y, family, native, weights, offset, start, etastart, mustart) {
  is_binomial <- family$family %in% c("binomial", "quasibinomial")
  y <- numeric_response(y, NROW(x), is_binomial)
  prior <- prior_weights(weights, NROW(x))
  if (!is.null(mustart)) check_complete(check_numbers(mustart, "mustart"), "mustart", NROW(x))

  # Plain 0/1 data need none of the family's set-up, which would take longer than the fit.
  if (all(native, is_binomial, is.null(mustart)) && is_plain_binary(y, weights)) {
    return(list(y = y, prior = prior, trials = 1, etastart = etastart, binary = TRUE))
  }
  data <- initialize_family(family, x, y, prior, offset, start, etastart, mustart)
  if (NCOL(data$y) != 1L) abort("argument", "`y` must have one column for this family.")
  c(data, list(binary = FALSE))
}
