#' Linear regression
#'
#' `arma_lm()` is a faster and more accurate [lm()], and `arma_lm_fit()` the same for [lm.fit()]
#' and [lm.wfit()]. There is no solver to choose: an ill-conditioned problem is detected and solved
#' in higher precision. A column that depends on earlier ones gets an `NA` coefficient, as in
#' `lm()`.
#'
#' @param formula A formula. The response may be a matrix, for several responses.
#' @param data A data frame, list or environment that holds the variables.
#' @param subset A logical or index vector that selects observations, evaluated in `data`.
#' @param weights A numeric vector of weights that are not negative, or `NULL`. Observations with
#'   zero weight are left out of the fit, but get fitted values.
#' @param na.action A function that handles missing values, as in [lm()].
#' @param offset A numeric vector that is added to the linear predictor, or `NULL`.
#' @param contrasts A list or `NULL`, as in [model.matrix.default()].
#' @param singular.ok A logical: if `FALSE`, linearly dependent columns are an error.
#' @param tol A number. A column is dropped if the earlier ones leave less than this share of its
#'   length unexplained. Values below 1e-14 act as 1e-14.
#' @param x A numeric matrix of predictors. Add a column of ones for an intercept.
#' @param y A numeric vector, or a matrix with a column for each response.
#' @return `arma_lm_fit()` returns a list with `coefficients`, `residuals`, `fitted.values`,
#'   `rank`, `df.residual`, `weights`, `kept` (the positions of the columns that were not dropped)
#'   and `R` (the triangular factor of those columns; `chol2inv(R)` is their unscaled covariance).
#'   `arma_lm()` adds the model's description, and has the class `arma_lm`: see [arma_fit-methods].
#' @examples
#' fit <- arma_lm(mpg ~ wt + factor(cyl), mtcars)
#' summary(fit)
#'
#' arma_lm_fit(cbind(1, mtcars$wt), mtcars$mpg)$coefficients
#' @export
arma_lm <- function(formula, data, subset, weights, na.action, offset, contrasts = NULL,
                    singular.ok = TRUE, tol = 1e-7) {
  call <- match.call()
  frame <- eval_model_frame(call, parent.frame())
  x <- stats::model.matrix(attr(frame, "terms"), frame, contrasts)
  y <- stats::model.response(frame)
  fit <- naming_variables(
    frame, arma_lm_fit(x, y, stats::model.weights(frame), stats::model.offset(frame), tol)
  )
  check_singular(fit, x, singular.ok)
  with_model_parts(fit, call, frame, x, "arma_lm")
}

#' @rdname arma_lm
#' @export
arma_lm_fit <- function(x, y, weights = NULL, offset = NULL, tol = 1e-7) {
  fit <- fit_lm_(
    check_numbers(x, "x"), check_numbers(y, "y"), optional_numbers(weights, "weights"),
    optional_numbers(offset, "offset"), tol, NCOL(x) >= 64L && has_tuned_blas()
  )
  if (is.matrix(fit$coefficients)) {
    dimnames(fit$coefficients) <- list(coefficient_names(x), dimnames(y)[[2L]])
    dimnames(fit$residuals) <- dimnames(y)
    dimnames(fit$fitted.values) <- dimnames(y)
  } else {
    names(fit$coefficients) <- coefficient_names(x)
    rows <- if (is.null(dim(y))) names(y) else dimnames(y)[[1L]]
    if (!is.null(rows)) {
      names(fit$residuals) <- rows
      names(fit$fitted.values) <- rows
    }
  }
  fit$weights <- weights
  fit
}

check_singular <- function(fit, x, allowed) {
  check_flag(allowed, "singular.ok")
  if (!allowed && fit$rank < ncol(x)) {
    dropped <- coefficient_names(x)[!seq_len(ncol(x)) %in% fit$kept]
    abort("singular", paste0("These columns depend on earlier ones: ", toString(dropped), "."))
  }
}
