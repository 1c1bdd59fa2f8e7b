# Predictions, with standard errors and intervals.

# The model matrix and offset of new data, coded as in the fit.
new_design <- function(object, newdata, na_action) {
  terms <- stats::delete.response(object$terms)
  frame <- stats::model.frame(terms, newdata, na.action = na_action, xlev = object$xlevels)
  stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
  offset <- stats::model.offset(frame) %||% 0
  if (!is.null(object$call$offset)) {
    extra <- eval(object$call$offset, newdata, environment(terms))
    omitted <- attr(frame, "na.action")
    if (length(extra) != nrow(frame) + length(omitted)) {
      abort("argument", "The fit's `offset` does not give one value for each row of `newdata`.")
    }
    offset <- offset + extra[!seq_along(extra) %in% omitted]
  }
  if (object$rank < NROW(object$coefficients)) {
    warning("The fit is rank-deficient, so predictions for new data may mislead.", call. = FALSE)
  }
  list(x = stats::model.matrix(terms, frame, contrasts.arg = object$contrasts), offset = offset)
}

# The linear predictor, with its variance for a dispersion of one if `variances` is TRUE.
linear_prediction <- function(object, newdata, na_action, variances) {
  in_stats_class(object)
  if (is.null(newdata)) {
    fit <- object$linear.predictors %||% object$fitted.values
    x <- if (variances) stats::model.matrix(object)
  } else {
    design <- new_design(object, newdata, na_action)
    x <- design$x
    coefficients <- as.matrix(object$coefficients)[object$kept, , drop = FALSE]
    fit <- x[, object$kept, drop = FALSE] %*% coefficients + design$offset
    if (!is.matrix(object$coefficients)) fit <- stats::setNames(fit[, 1L], rownames(x))
  }
  list(fit = fit, variance = if (variances) unscaled_variances(object, x))
}

predict_terms <- function(object, newdata, ...) {
  args <- c(
    list(with_qr(object), type = "terms", ...), if (!is.null(newdata)) list(newdata = newdata)
  )
  do.call(stats::predict, args)
}

# Rows that na.exclude left out of the fit come back as NA.
pad_prediction <- function(object, newdata, values) {
  if (is.null(newdata)) stats::napredict(object$na.action, values) else values
}

prediction_weights <- function(object, newdata, weights, n) {
  if (inherits(weights, "formula")) {
    weights <- eval(weights[[2L]], newdata %||% object$model, environment(weights))
  }
  if (is.null(weights) && !is.null(newdata) && !is.null(object$weights)) {
    warning("The fit is weighted, but new observations are given weight 1.", call. = FALSE)
  }
  weights <- weights %||% (if (is.null(newdata)) object$weights) %||% 1
  if (!is.numeric(weights) || !length(weights) %in% c(1L, n) || any(weights < 0, na.rm = TRUE)) {
    abort("argument", "`weights` must have one number, not negative, for each prediction.")
  }
  weights
}

#' @rdname arma_fit-methods
#' @export
predict.arma_lm <- function(object, newdata = NULL, se.fit = FALSE,
                            interval = c("none", "confidence", "prediction"), level = 0.95,
                            type = c("response", "terms"), weights = NULL,
                            na.action = stats::na.pass, ...) {
  interval <- match.arg(interval)
  check_level(level)
  if (match.arg(type) == "terms") {
    return(predict_terms(
      object, newdata, se.fit = se.fit, interval = interval, level = level, na.action = na.action,
      ...
    ))
  }
  chkDots(...)
  uncertain <- se.fit || interval != "none"
  if (uncertain && is.matrix(object$coefficients)) {
    abort("argument", "Standard errors and intervals need a fit with one response.")
  }
  prediction <- linear_prediction(object, newdata, na.action, uncertain)
  fit <- prediction$fit
  variance <- if (uncertain) residual_variance(object)
  if (interval != "none") {
    noise <- if (interval == "prediction") {
      1 / prediction_weights(object, newdata, weights, length(fit))
    }
    half <- stats::qt((1 + level) / 2, object$df.residual) *
      sqrt(variance * (prediction$variance + (noise %||% 0)))
    fit <- cbind(fit = fit, lwr = fit - half, upr = fit + half)
  }
  fit <- pad_prediction(object, newdata, fit)
  if (!se.fit) {
    return(fit)
  }
  list(
    fit = fit, se.fit = pad_prediction(object, newdata, sqrt(variance * prediction$variance)),
    df = object$df.residual, residual.scale = sqrt(variance)
  )
}

#' @rdname arma_fit-methods
#' @export
predict.arma_glm <- function(object, newdata = NULL, type = c("link", "response", "terms"),
                             se.fit = FALSE, dispersion = NULL,
                             interval = c("none", "confidence"), level = 0.95,
                             na.action = stats::na.pass, ...) {
  type <- match.arg(type)
  interval <- match.arg(interval)
  check_level(level)
  if (type == "terms") {
    return(predict_terms(
      object, newdata, se.fit = se.fit, dispersion = dispersion, na.action = na.action, ...
    ))
  }
  chkDots(...)
  uncertain <- se.fit || interval != "none"
  prediction <- linear_prediction(object, newdata, na.action, uncertain)
  eta <- prediction$fit
  link <- if (type == "response") object$family else stats::make.link("identity")
  # R's logit functions refuse an empty vector.
  to_scale <- function(x, f = link$linkinv) replace(x, seq_along(x), if (length(x)) f(x) else x)
  fit <- to_scale(eta)
  if (uncertain) {
    dispersion <- dispersion %||% summary(object)$dispersion
    error <- sqrt(dispersion * prediction$variance)
  }
  if (interval != "none") {
    half <- stats::qnorm((1 + level) / 2) * error
    ends <- list(to_scale(eta - half), to_scale(eta + half))
    fit <- cbind(fit = fit, lwr = do.call(pmin, ends), upr = do.call(pmax, ends))
  }
  fit <- pad_prediction(object, newdata, fit)
  if (!se.fit) {
    return(fit)
  }
  list(
    fit = fit, se.fit = pad_prediction(object, newdata, error * abs(to_scale(eta, link$mu.eta))),
    residual.scale = sqrt(dispersion)
  )
}
