#' Methods for fitted models
#'
#' Fits from [arma_lm()] and [arma_glm()] have the methods of `lm` and `glm` fits, with the same
#' arguments and results: `print`, `summary`, `coef`, `vcov`, `confint`, `predict`, `fitted`,
#' `residuals`, `weights`, `deviance`, `logLik`, `nobs`, `formula`, `family`, `model.frame`,
#' `model.matrix`, `hatvalues`, `update`, `plot`, `tidy` and `glance`. They work with the sandwich
#' package's robust standard errors, and can be saved with [saveRDS()].
#'
#' The fits do not inherit from `lm`, because they hold no QR decomposition. `anova`, `add1`,
#' `drop1`, `step`, `alias`, `effects`, `influence`, `rstandard`, `rstudent`, `cooks.distance`,
#' `dfbeta` and `dfbetas` compute one, and so run at R's own speed. So does `as_stats_fit()`, which
#' returns an ordinary `lm` or `glm` object, for any other function.
#'
#' Two differ from R's. `hatvalues()` gives 0 for a row with zero weight, where R leaves the row
#' out. `predict()` has only the arguments below, and warns that it ignores any other.
#'
#' @param object,x A fit from [arma_lm()] or [arma_glm()].
#' @param newdata A data frame of predictors, or `NULL` for the data of the fit.
#' @param se.fit A logical: whether to return standard errors too.
#' @param type A string: the scale of the predictions. `"terms"` gives each term's contribution.
#' @param interval A string: which interval to give. For `arma_glm`, the confidence interval is
#'   found on the scale of the link and then transformed.
#' @param level,conf.level A number between 0 and 1: the confidence level.
#' @param weights A numeric vector or a one-sided formula: the weights of the new observations, for
#'   prediction intervals.
#' @param dispersion A number, or `NULL` to use the family's or the estimated one.
#' @param na.action A function that handles missing values in `newdata`.
#' @param parm A character or index vector that selects coefficients.
#' @param method A string. `"profile"` is what `glm` fits use, and runs at their speed; `"wald"`
#'   is immediate.
#' @param conf.int A logical: whether to add confidence limits.
#' @param exponentiate A logical: whether to exponentiate estimates and limits.
#' @param ... Further arguments of the method for `lm` or `glm`.
#' @return What the method for `lm` or `glm` returns. `tidy()` and `glance()` return tibbles.
#' @examples
#' fit <- arma_lm(mpg ~ wt, mtcars)
#' predict(fit, data.frame(wt = 2:4), interval = "prediction")
#' tidy(fit, conf.int = TRUE)
#' anova(fit)
#' kappa(as_stats_fit(fit))
#' @importFrom stats confint deviance family formula hatvalues logLik model.frame model.matrix
#' @importFrom stats case.names extractAIC nobs predict residuals vcov weights
#' @name arma_fit-methods
NULL

# The fit under the classes of stats, for the methods there that need no QR.
in_stats_class <- function(object) {
  if (!identical(object$format, fit_format)) {
    abort("format", "This fit was saved by a newer armabridge.", "Update armabridge.")
  }
  classes <- if (inherits(object, "arma_glm")) "glm" else if (is.matrix(object$coefficients)) "mlm"
  `class<-`(object, c(classes, "lm"))
}

kept_first <- function(object) union(object$kept, seq_len(NROW(object$coefficients)))

# summary.glm() and labels() read only the triangle and the pivot of a QR, and those we have.
with_triangle <- function(object) {
  fit <- in_stats_class(object)
  dropped <- matrix(0, object$rank, length(object$coefficients) - object$rank)
  fit$qr <- list(qr = cbind(object$R, dropped), rank = object$rank, pivot = kept_first(object))
  fit
}

#' @export
print.arma_fit <- function(x, ...) {
  print(in_stats_class(x), ...)
  invisible(x)
}

#' @export
plot.arma_fit <- function(x, ...) plot(with_qr(x), ...)

#' @export
residuals.arma_fit <- function(object, ...) {
  partial <- identical(c(...)[1L], "partial") || identical(list(...)$type, "partial")
  stats::residuals(if (partial) with_qr(object) else in_stats_class(object), ...)
}

#' @export
weights.arma_fit <- function(object, ...) stats::weights(in_stats_class(object), ...)

#' @export
deviance.arma_fit <- function(object, ...) stats::deviance(in_stats_class(object), ...)

#' @export
logLik.arma_fit <- function(object, ...) stats::logLik(in_stats_class(object), ...)

#' @export
nobs.arma_fit <- function(object, ...) stats::nobs(in_stats_class(object), ...)

#' @export
extractAIC.arma_fit <- function(fit, scale = 0, k = 2, ...) {
  stats::extractAIC(in_stats_class(fit), scale, k, ...)
}

#' @export
case.names.arma_fit <- function(object, ...) stats::case.names(in_stats_class(object), ...)

#' @export
labels.arma_fit <- function(object, ...) labels(with_triangle(object), ...)

#' @export
formula.arma_fit <- function(x, ...) stats::formula(in_stats_class(x), ...)

#' @export
family.arma_fit <- function(object, ...) stats::family(in_stats_class(object), ...)

#' @export
model.frame.arma_fit <- function(formula, ...) stats::model.frame(in_stats_class(formula), ...)

#' @export
model.matrix.arma_fit <- function(object, ...) stats::model.matrix(in_stats_class(object), ...)

# One value for each row of the model matrix; a row with zero weight has no leverage.
#' @export
hatvalues.arma_fit <- function(model, ...) {
  hat <- unscaled_variances(model, stats::model.matrix(model)) * (model$weights %||% 1)
  padded <- stats::naresid(model$na.action, hat)
  replace(padded, is.na(padded), 0)
}

# The diagonal of x (X'WX)^-1 x'.
unscaled_variances <- function(object, x) {
  if (object$rank == 0L) {
    return(stats::setNames(numeric(nrow(x)), rownames(x)))
  }
  solved <- backsolve(object$R, t(x[, object$kept, drop = FALSE]), transpose = TRUE)
  stats::setNames(colSums(solved^2), rownames(x))
}
