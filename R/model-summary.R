# Summaries, covariances and confidence intervals.

response_names <- function(object) {
  names <- colnames(object$coefficients) %||% character(ncol(object$coefficients))
  ifelse(nzchar(names), names, paste0("Y", seq_along(names)))
}

# A fit with several responses, as a list of fits with one.
split_responses <- function(object) {
  names <- response_names(object)
  one <- function(k) {
    for (part in c("coefficients", "residuals", "fitted.values")) {
      object[[part]] <- stats::setNames(object[[part]][, k], rownames(object[[part]]))
    }
    object$call$formula <- stats::formula(object)
    object$call$formula[[2L]] <- as.name(names[[k]])
    object
  }
  stats::setNames(lapply(seq_along(names), one), names)
}

unscaled_covariance <- function(object) {
  names <- rownames(as.matrix(object$coefficients))[object$kept]
  structure(if (object$rank > 0L) chol2inv(object$R) else object$R, dimnames = list(names, names))
}

weighted_residuals <- function(object) object$residuals * sqrt(object$weights %||% 1)

residual_variance <- function(object) sum(weighted_residuals(object)^2) / object$df.residual

# The explained sum of squares leaves out the offset, which the model does not explain.
fit_statistics <- function(object) {
  intercept <- attr(object$terms, "intercept")
  if (object$rank == intercept) {
    return(list(r.squared = 0, adj.r.squared = 0))
  }
  weights <- object$weights %||% rep(1, length(object$residuals))
  fitted <- object$fitted.values - (object$offset %||% 0)
  explained <- sum(weights * (fitted - intercept * stats::weighted.mean(fitted, weights))^2)
  df <- c(numdf = object$rank - intercept, dendf = object$df.residual)
  share <- explained / (explained + sum(weighted_residuals(object)^2))
  list(
    r.squared = share,
    adj.r.squared = 1 - (1 - share) * sum(df) / df[["dendf"]],
    fstatistic = c(value = explained / df[["numdf"]] / residual_variance(object), df)
  )
}

#' @export
summary.arma_lm <- function(object, correlation = FALSE, ...) {
  if (inherits(in_stats_class(object), "mlm")) {
    summaries <- lapply(split_responses(object), summary, correlation = correlation, ...)
    return(structure(summaries, names = paste("Response", names(summaries)), class = "listof"))
  }
  variance <- residual_variance(object)
  if (isTRUE(variance < 1e-30 * mean(object$fitted.values^2 * (object$weights %||% 1)))) {
    warning("The fit is essentially perfect, so its summary may be unreliable.", call. = FALSE)
  }
  covariance <- unscaled_covariance(object)
  estimate <- object$coefficients[object$kept]
  error <- sqrt(diag(covariance) * variance)
  p_value <- 2 * stats::pt(-abs(estimate / error), object$df.residual)
  out <- c(
    object[intersect(c("call", "terms", "weights", "na.action"), names(object))],
    list(
      residuals = weighted_residuals(object),
      coefficients = cbind(
        Estimate = estimate, "Std. Error" = error, "t value" = estimate / error,
        "Pr(>|t|)" = p_value
      ),
      aliased = is.na(object$coefficients),
      sigma = sqrt(variance),
      df = c(object$rank, object$df.residual, length(object$coefficients)),
      cov.unscaled = covariance
    ),
    fit_statistics(object),
    if (correlation) list(correlation = stats::cov2cor(covariance), symbolic.cor = FALSE)
  )
  structure(out, class = "summary.lm")
}

#' @export
summary.arma_glm <- function(object, ...) stats::summary.glm(with_triangle(object), ...)

#' @export
vcov.arma_fit <- function(object, complete = TRUE, ...) {
  if (!is.matrix(object$coefficients)) {
    return(stats::vcov(summary(object, ...), complete = complete))
  }
  each <- unscaled_covariance(object)
  if (complete) each <- stats::.vcov.aliased(is.na(object$coefficients[, 1L]), each)
  between <- crossprod(weighted_residuals(object)) / object$df.residual
  kronecker(between, each, make.dimnames = TRUE)
}

#' @rdname arma_fit-methods
#' @export
confint.arma_lm <- function(object, parm, level = 0.95, ...) {
  check_level(level)
  wald_intervals(object, parm, level, function(p) stats::qt(p, object$df.residual))
}

#' @rdname arma_fit-methods
#' @export
confint.arma_glm <- function(object, parm, level = 0.95, method = c("profile", "wald"), ...) {
  check_level(level)
  if (match.arg(method) == "wald") {
    return(wald_intervals(object, parm, level, stats::qnorm))
  }
  if (missing(parm)) parm <- seq_along(object$coefficients)
  stats::confint(as_stats_fit(object), parm, level, ...)
}

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1L || !isTRUE(level > 0 && level < 1)) {
    abort("argument", "The confidence level must be one number between 0 and 1.")
  }
}

wald_intervals <- function(object, parm, level, quantile) {
  tails <- c(1 - level, 1 + level) / 2
  errors <- sqrt(diag(stats::vcov(object)))
  limits <- as.vector(object$coefficients) + outer(errors, quantile(tails))
  colnames(limits) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}
