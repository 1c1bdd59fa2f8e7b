# What the sandwich package needs for robust standard errors.

require_one_response <- function(x) {
  if (is.matrix(x$coefficients)) {
    abort(
      "argument", "Robust standard errors need a fit with one response.",
      "Pass as_stats_fit(fit) to sandwich instead."
    )
  }
}

#' @exportS3Method sandwich::estfun
estfun.arma_fit <- function(x, ...) { # nolint: object_name_linter. A method of sandwich.
  require_one_response(x)
  sandwich::estfun(in_stats_class(x), ...)
}

# sandwich divides by the rows of estfun(), those with zero weight too, so they count here. It
# also divides the scores of a glm by a dispersion, which this undoes.
#' @exportS3Method sandwich::bread
bread.arma_fit <- function(x, ...) { # nolint: object_name_linter. A method of sandwich.
  require_one_response(x)
  fixed <- c("poisson", "binomial", "Negative Binomial")
  dispersion <- if (inherits(x, "arma_glm") && !substr(x$family$family, 1L, 17L) %in% fixed) {
    sum((x$residuals * x$weights)^2) / sum(x$weights)
  } else {
    1
  }
  unscaled_covariance(x) * length(x$residuals) * dispersion
}
