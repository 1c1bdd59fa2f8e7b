# What arma_lm() and arma_glm() share.

# Saved fits carry this, so that a later version can tell what they hold.
fit_format <- 1L

# The formula's data, found as lm() finds them.
eval_model_frame <- function(call, env) {
  wanted <- c("formula", "data", "subset", "weights", "na.action", "etastart", "mustart", "offset")
  call <- call[c(1L, match(wanted, names(call), 0L))]
  call[[1L]] <- quote(stats::model.frame)
  call$drop.unused.levels <- TRUE
  frame <- eval(call, env)
  if (attr(attr(frame, "terms"), "response") == 0L) {
    abort("argument", "The formula needs a response, as in `y ~ x`.")
  }
  frame
}

# The fitting code knows only the columns of `x`. If it fails, this names the formula's variable.
naming_variables <- function(frame, fitting) {
  withCallingHandlers(fitting, error = function(e) {
    for (name in names(Filter(is.numeric, frame))) {
      at <- match(FALSE, is.finite(frame[[name]]))
      if (is.na(at)) next
      row <- rownames(frame)[[(at - 1L) %% nrow(frame) + 1L]]
      abort("argument", sprintf("`%s` is %s in row %s.", name, frame[[name]][[at]], row))
    }
  })
}

with_model_parts <- function(fit, call, frame, x, class) {
  terms <- attr(frame, "terms")
  fit$na.action <- attr(frame, "na.action")
  fit$offset <- stats::model.offset(frame)
  fit$contrasts <- attr(x, "contrasts")
  parts <- list(
    assign = attr(x, "assign"), xlevels = stats::.getXlevels(terms, frame), call = call,
    terms = terms, model = frame, format = fit_format
  )
  `class<-`(c(fit, parts), c(class, "arma_fit"))
}

# Names an argument that the C++ converters would refuse without naming it.
check_numbers <- function(x, name) {
  is_numbers <- function(x) is.numeric(x) || is.logical(x)
  if (!(is_numbers(x) || isS4(x) || (is.data.frame(x) && all(vapply(x, is_numbers, NA))))) {
    got <- if (is.data.frame(x)) "a data frame with other columns" else class(x[0L])[[1L]]
    abort("argument", sprintf("`%s` must be numeric, but it is %s.", name, got))
  }
  x
}

# The C++ side takes an empty vector for none, so an empty one from the user must not reach it.
optional_numbers <- function(x, name) {
  if (is.null(x)) {
    return(numeric())
  }
  if (length(x) == 0L) abort("argument", sprintf("`%s` is empty. Use NULL for none.", name))
  check_numbers(x, name)
}

coefficient_names <- function(x) dimnames(x)[[2L]] %||% sprintf("x%d", seq_len(NCOL(x)))
