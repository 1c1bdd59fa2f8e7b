# The fit with a QR decomposition, and the methods of stats that need one.

with_qr <- function(object) {
  fit <- in_stats_class(object)
  x <- stats::model.matrix(fit)
  weights <- fit$weights %||% rep(1, nrow(x))
  used <- weights > 0
  roots <- sqrt(weights[used])
  # The columns are already chosen, so a tolerance of zero keeps them in this order.
  fit$qr <- qr(x[used, kept_first(object), drop = FALSE] * roots, tol = 0)
  fit$qr[c("rank", "pivot", "tol")] <- list(object$rank, kept_first(object), 1e-7)
  target <- (fit$linear.predictors %||% fit$fitted.values) + fit$residuals - (fit$offset %||% 0)
  fit$effects <- drop(qr.qty(fit$qr, as.matrix(target)[used, , drop = FALSE] * roots))
  if (inherits(fit, "glm")) fit$method <- "glm.fit"
  fit
}

#' @rdname arma_fit-methods
#' @export
as_stats_fit <- function(object) {
  if (!inherits(object, "arma_fit")) {
    abort("argument", "`object` must be a fit from arma_lm() or arma_glm().")
  }
  fit <- with_qr(object)
  # update(), and whatever refits through it, must get the same class again.
  fit$call[[1L]] <- if (inherits(fit, "glm")) quote(stats::glm) else quote(stats::lm)
  fit
}

#' @importFrom stats add1 alias anova cooks.distance dfbeta dfbetas drop1 effects
#' @importFrom stats influence rstandard rstudent variable.names
#' @export
anova.arma_fit <- function(object, ...) {
  args <- lapply(list(object, ...), function(x) if (inherits(x, "arma_fit")) with_qr(x) else x)
  do.call(stats::anova, args)
}

#' @export
add1.arma_fit <- function(object, scope, ...) stats::add1(with_qr(object), scope, ...)

#' @export
alias.arma_fit <- function(object, ...) stats::alias(with_qr(object), ...)

#' @export
cooks.distance.arma_fit <- function(model, ...) stats::cooks.distance(with_qr(model), ...)

#' @export
dfbeta.arma_fit <- function(model, ...) stats::dfbeta(with_qr(model), ...)

#' @export
dfbetas.arma_fit <- function(model, ...) stats::dfbetas(with_qr(model), ...)

#' @export
drop1.arma_fit <- function(object, scope, ...) stats::drop1(with_qr(object), scope, ...)

#' @export
effects.arma_fit <- function(object, ...) stats::effects(with_qr(object), ...)

#' @export
influence.arma_fit <- function(model, ...) stats::influence(with_qr(model), ...)

#' @export
rstandard.arma_fit <- function(model, ...) stats::rstandard(with_qr(model), ...)

#' @export
rstudent.arma_fit <- function(model, ...) stats::rstudent(with_qr(model), ...)

#' @export
variable.names.arma_fit <- function(object, ...) stats::variable.names(with_qr(object), ...)
