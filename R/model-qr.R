# The `qr` and `effects` of a fit. They cost as much as lm() does, so their values are computed when
# they are first read (src/lazy.cpp).

lazy_numbers <- function(size, compute, attributes = list(), corner = NULL) {
  attributes <- attributes[lengths(attributes) > 0L]
  lazy_numbers_(c(prod(size), size[[1L]]), compute, corner, attributes)
}

kept_first <- function(fit) {
  columns <- seq_len(NROW(fit$coefficients))
  if (fit$rank == length(columns)) columns else union(fit$kept, columns)
}

# The weighted rows of `x`, with the kept columns first. `rows` is NULL for all.
weighted_rows <- function(fit, x, rows) {
  x <- design_matrix(x, rows)
  if (fit$rank < ncol(x)) x <- x[, kept_first(fit), drop = FALSE]
  if (!is.null(fit$weights)) x <- x * sqrt(fit$weights[rows %||% TRUE])
  x
}

# What the last step of the fit regressed on `x`.
working_response <- function(fit, x, offset) {
  if (length(fit$previous) == 0L) {
    return((fit$linear.predictors %||% fit$fitted.values) - (offset %||% 0) + fit$residuals)
  }
  explained <- multiply_(matrix_part(x), terms_part(x), fit$previous)
  eta <- explained + (offset %||% 0)
  explained + (fit$y - fit$family$linkinv(eta)) / fit$family$mu.eta(eta)
}

# `corner` is what has been read of the top left already, or empty.
compute_qr <- function(fit, x, offset, rows, corner) {
  target <- as.matrix(working_response(fit, x, offset) * sqrt(fit$weights %||% 1))
  target <- target[rows %||% TRUE, , drop = FALSE]
  # The columns are already chosen, so a tolerance of zero keeps them in this order.
  qr <- stats::.lm.fit(weighted_rows(fit, x, rows), target, tol = 0)
  if (fit$rank < qr$rank) {
    qr$rank <- fit$rank
    qr$effects <- qr.qty(structure(qr, class = "qr"), target)
  }
  top <- seq_len(fit$rank)
  if (length(corner) == 0L) {
    corner <- qr$qr[top, top, drop = FALSE]
    # The fit's own factor has more correct digits, and summary() reads it from here.
    upper <- upper.tri(corner, diag = TRUE)
    corner[upper] <- (fit$R * ifelse(diag(corner) < 0, -1, 1))[upper]
  }
  qr$qr[top, top] <- corner
  qr
}

# Returns functions that give the decomposition, and its corner, each computed once.
qr_on_demand <- function(fit, x, offset, rows) {
  list(fit, x, offset, rows)
  whole <- NULL
  corner <- NULL
  get_whole <- function() whole <<- whole %||% compute_qr(fit, x, offset, rows, corner)
  get_corner <- function() {
    top <- seq_len(fit$rank)
    if (is.null(whole)) {
      first <- weighted_rows(fit, x, if (is.null(rows)) top else rows[top])
      corner <<- qr_corner_(first[, top, drop = FALSE], fit$R)
    }
    if (length(corner) > 0L) corner else get_whole()$qr[top, top, drop = FALSE]
  }
  list(whole = get_whole, corner = get_corner)
}

# summary() and predict() read only the corner, which is worth finding apart if there are many rows.
lazy_qr <- function(fit, x, offset, tol) {
  rows <- if (!is.null(fit$weights) && min(fit$weights) == 0) which(fit$weights > 0)
  n <- if (is.null(rows)) NROW(x) else length(rows)
  pivot <- kept_first(fit)
  p <- length(pivot)
  on_demand <- qr_on_demand(fit, x, offset, rows)
  part <- function(name) function() on_demand$whole()[[name]]
  corner <- if (fit$rank > 0L && n >= max(rows_for_terms, 2 * p)) {
    side <- c(fit$rank, fit$rank)
    lazy_numbers(side, on_demand$corner, list(dim = side))
  }
  names <- coefficient_names(x)[pivot]
  row_names <- dimnames(x)[[1L]]
  shape <- list(dim = c(n, p), dimnames = list(row_names[rows], names))
  if (is.null(rows)) shape$dimnames[1L] <- list(row_names)
  if (is.null(rows) && is.null(fit$family)) {
    shape[c("assign", "contrasts")] <- lapply(c("assign", "contrasts"), design_attribute, x = x)
  }
  qr <- list(
    qr = lazy_numbers(c(n, p), part("qr"), shape, corner), qraux = lazy_numbers(p, part("qraux")),
    pivot = pivot, tol = tol, rank = fit$rank
  )
  effect_names <- character(n)
  effect_names[seq_len(fit$rank)] <- names[seq_len(fit$rank)]
  responses <- NCOL(fit$coefficients)
  shape <- if (responses > 1L) {
    list(dim = c(n, responses), dimnames = list(effect_names, colnames(fit$coefficients)))
  } else {
    list(names = effect_names)
  }
  list(effects = lazy_numbers(c(n, responses), part("effects"), shape), qr = `class<-`(qr, "qr"))
}

with_qr <- function(fit, x, offset, tol) {
  parts <- if (NCOL(x) > 0L) lazy_qr(fit, x, offset, tol)
  fit$previous <- NULL
  c(fit, parts)
}
