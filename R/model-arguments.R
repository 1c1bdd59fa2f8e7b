# Checks of the arguments that the fitting functions share.

# Names an argument that the C++ converters would refuse without naming it.
check_numbers <- function(x, name) {
  is_numbers <- function(x) is.numeric(x) || is.logical(x)
  if (isS4(x) && inherits(x, "sparseMatrix")) {
    abort(
      "argument", sprintf("`%s` is a sparse matrix, but the fits are for dense ones.", name),
      sprintf("Pass as.matrix(%s), or a formula with factors, which needs no model matrix.", name)
    )
  }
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

# as.double() would first copy the names, which makes R spell out a million row numbers.
bare_numbers <- function(x) as.double(unname(x))

check_singular <- function(fit, allowed) {
  check_flag(allowed, "singular.ok")
  if (!allowed && fit$rank < NROW(fit$coefficients)) {
    names <- rownames(as.matrix(fit$coefficients))
    dropped <- names[!seq_along(names) %in% fit$kept]
    abort("singular", paste0("These columns depend on earlier ones: ", toString(dropped), "."))
  }
}

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1L || !isTRUE(level > 0 && level < 1)) {
    abort("argument", "The confidence level must be one number between 0 and 1.")
  }
}
