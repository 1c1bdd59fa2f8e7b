#' Ordinary least squares
#'
#' @param y A numeric vector or one-column matrix: the response.
#' @param x A numeric matrix with a row for each observation: the predictors.
#' @return The coefficients: a one-column matrix from \code{ols_mat()}, and a vector from
#' \code{ols_dbl()}.
#' @examples
#' ols_dbl(mtcars$mpg, cbind(1, mtcars$wt))
#' @export
ols_mat <- function(y, x) {
  ols_mat_(y, x)
}

#' @rdname ols_mat
#' @export
ols_dbl <- function(y, x) {
  ols_dbl_(y, x)
}
