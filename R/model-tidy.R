#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

# It prints as a tibble wherever that package is loaded.
new_tibble <- function(columns) `class<-`(list2DF(columns), c("tbl_df", "tbl", "data.frame"))

# A fit with several responses, as a list of fits with one.
split_responses <- function(object) {
  object <- current_fit(object)
  names <- colnames(object$coefficients) %||% character(ncol(object$coefficients))
  one <- function(k) {
    for (part in c("coefficients", "residuals", "fitted.values")) {
      object[[part]] <- stats::setNames(object[[part]][, k], rownames(object[[part]]))
    }
    `class<-`(object, fit_classes(object))
  }
  names <- ifelse(nzchar(names), names, paste0("Y", seq_along(names)))
  stats::setNames(lapply(seq_along(names), one), names)
}

by_response <- function(object, method, ...) {
  tables <- lapply(split_responses(object), method, ...)
  response <- rep(names(tables), vapply(tables, nrow, 0L))
  new_tibble(c(list(response = response), do.call(Map, c(c, unname(tables)))))
}

#' @rdname arma_fit-methods
#' @export
tidy.arma_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  if (is.matrix(x$coefficients)) {
    return(by_response(x, tidy.arma_fit, conf.int, conf.level, exponentiate, ...))
  }
  table <- unname(stats::coef(summary(x)))[match(seq_along(x$coefficients), x$kept), , drop = FALSE]
  scale <- if (exponentiate) exp else identity
  out <- list(
    term = as.character(names(x$coefficients)), estimate = scale(table[, 1L]),
    std.error = table[, 2L], statistic = table[, 3L], p.value = table[, 4L]
  )
  if (conf.int) {
    limits <- scale(matrix(suppressMessages(stats::confint(x, level = conf.level, ...)), ncol = 2L))
    out$conf.low <- limits[, 1L]
    out$conf.high <- limits[, 2L]
  }
  new_tibble(out)
}

# broom's methods for `glm` warn of a class that they do not know.
#' @export
tidy.arma_glm <- tidy.arma_fit

#' @exportS3Method generics::augment
augment.arma_glm <- function(x, ...) { # nolint: object_name_linter. A method of generics.
  generics::augment(in_stats_class(x), ...)
}

likelihood_columns <- function(x) {
  list(
    logLik = as.numeric(stats::logLik(x)), AIC = stats::AIC(x), BIC = stats::BIC(x),
    deviance = stats::deviance(x), df.residual = x$df.residual, nobs = stats::nobs(x)
  )
}

#' @export
glance.arma_lm <- function(x, ...) {
  if (is.matrix(x$coefficients)) {
    return(by_response(x, glance.arma_lm))
  }
  fit <- summary(x)
  f <- unname(fit$fstatistic %||% rep(NA_real_, 3L))
  own <- list(
    r.squared = fit$r.squared, adj.r.squared = fit$adj.r.squared, sigma = fit$sigma,
    statistic = f[[1L]], p.value = stats::pf(f[[1L]], f[[2L]], f[[3L]], lower.tail = FALSE),
    df = f[[2L]]
  )
  new_tibble(c(own, likelihood_columns(x)))
}

#' @export
glance.arma_glm <- function(x, ...) {
  new_tibble(c(list(null.deviance = x$null.deviance, df.null = x$df.null), likelihood_columns(x)))
}
