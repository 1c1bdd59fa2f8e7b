#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

by_response <- function(object, method, ...) {
  tables <- lapply(split_responses(object), method, ...)
  vctrs::vec_rbind(!!!tables, .names_to = "response")
}

#' @rdname arma_fit-methods
#' @export
tidy.arma_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  if (is.matrix(x$coefficients)) {
    return(by_response(x, tidy, conf.int, conf.level, exponentiate, ...))
  }
  table <- unname(stats::coef(summary(x)))[match(seq_along(x$coefficients), x$kept), , drop = FALSE]
  scale <- if (exponentiate) exp else identity
  out <- tibble::tibble(
    term = as.character(names(x$coefficients)), estimate = scale(table[, 1L]),
    std.error = table[, 2L], statistic = table[, 3L], p.value = table[, 4L]
  )
  if (conf.int) {
    limits <- scale(matrix(suppressMessages(stats::confint(x, level = conf.level, ...)), ncol = 2L))
    out$conf.low <- limits[, 1L]
    out$conf.high <- limits[, 2L]
  }
  out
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
    return(by_response(x, glance))
  }
  fit <- summary(x)
  f <- unname(fit$fstatistic %||% rep(NA_real_, 3L))
  tibble::tibble(
    r.squared = fit$r.squared, adj.r.squared = fit$adj.r.squared, sigma = fit$sigma,
    statistic = f[[1L]], p.value = stats::pf(f[[1L]], f[[2L]], f[[3L]], lower.tail = FALSE),
    df = f[[2L]], !!!likelihood_columns(x)
  )
}

#' @export
glance.arma_glm <- function(x, ...) {
  tibble::tibble(null.deviance = x$null.deviance, df.null = x$df.null, !!!likelihood_columns(x))
}
