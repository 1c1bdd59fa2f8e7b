# The first pass: finding a function's loops, and the variables that are needed after each.
#
# The function stays an R function. Each loop becomes a site, which asks .compiled_loop() to run it,
# and is told "done", to make one of the loop's calls of return() or stop(), or to run it in R.

applying <- c("apply", "sapply", "lapply", "vapply", "replicate")

# Whether sapply() or its kin is likely to call often a function that can be compiled. One of R's
# over the columns of a matrix is usually a summary at the end.
applies_often <- function(code, lifted) {
  head <- head_of(code)
  at <- if (head %in% applying) match_positions(get(head, baseenv()), code)
  if (!"FUN" %in% names(at)) {
    return(head == "replicate")
  }
  f <- code[[at[["FUN"]] + 1L]]
  name <- if (is.name(f) || is.character(f)) as.character(f)[[1L]] else ""
  is_own <- any(head_of(f) == "function", name %in% lifted$arguments, !is.null(lifted$bodies(name)))
  by_column <- "MARGIN" %in% names(at) && !isTRUE(all.equal(code[[at[["MARGIN"]] + 1L]], 1))
  is_own || (name %in% names(r_table()) && !by_column)
}

# Whether a statement runs a loop that it does not show: by sapply() or its kin, within with(), or
# in a function that it calls.
hides_loop <- function(code, lifted, seen = character()) {
  if (!is.call(code) || head_of(code) == "function") {
    return(FALSE)
  }
  head <- head_of(code)
  called <- if (!head %in% seen) list(lifted$bodies(head))
  is_loop(code) || applies_often(code, lifted) ||
    any(vapply(parts_of(code)[-1L], hides_loop, NA, lifted, seen)) ||
    any(vapply(called, hides_loop, NA, lifted, c(seen, head)))
}

# Returns a function that gives the body of one of the user's functions by its name, or NULL.
body_finder <- function(f) {
  definitions <- local_definitions(f)
  function(name) {
    if (name %in% names(definitions)) {
      return(definitions[[name]][[3L]][[3L]])
    }
    g <- if (nzchar(name)) get0(name, environment(f), mode = "function")
    if (is_users(g, environment(f)) && !identical(g, f)) body(g)
  }
}

# The variable that holds the value of a function, or of its last statement.
whole_result <- ".result"

return_result <- function(code, value = as.name(whole_result)) {
  is_packaging <- head_of(code) %in% c("list", "data.frame", "invisible", "structure")
  if (is.null(code) || (is_packaging && length(calls_of(code, applying)) == 0L)) {
    return(call("return", code))
  }
  call("{", call("<-", as.name(whole_result), code), call("return", value))
}

# Rewrites a body so that each way out first stores its value, which C++ can then compute.
with_explicit_returns <- function(code, is_last = TRUE) {
  head <- head_of(code)
  if (head %in% c("{", "if")) {
    for (i in seq_along(code)[-seq_len(if (head == "if") 2L else 1L)]) {
      ends <- is_last && (head == "if" || i == length(code))
      code[i] <- list(with_explicit_returns(code[[i]], ends))
    }
    code
  } else if (head == "return" && length(code) == 2L) {
    return_result(code[[2L]])
  } else if (!is_last || head %in% c("return", "stop")) {
    code
  } else if (is_assignment(code)) {
    return_result(code, call("invisible", as.name(whole_result)))
  } else {
    return_result(code)
  }
}

# `in_r` is the code for when the site is left to R. While the example runs, a site that C++ can
# take runs as the user wrote it, so that the loops inside are not translated on their own.
add_site <- function(lifted, code, note, later, in_r, as_written = code) {
  exits <- unique(calls_of(code, c("return", "stop"), "function"))
  number <- length(lifted$sites) + 1L
  lifted$sites[[number]] <- list(
    number = number, code = code, note = note, exits = exits, forced = lifted$forced,
    is_inner = lifted$depth > 0L,
    live = lapply(c(list(later), lapply(exits, needed_by)), union, lifted$always)
  )
  names(exits) <- sprintf("exit_%d", seq_along(exits))
  ask <- call(".compiled_loop", number)
  ways <- list(learnt = as_written, in_r = in_r)
  as.call(c(quote(switch), ask, list(done = quote(invisible())), exits, ways))
}

is_site <- function(code) head_of(code) == "switch" && head_of(code[[2L]]) == ".compiled_loop"

# The code with what `replace(site, number)` gives for each site. After NULL, its R loop stays.
replace_sites <- function(code, replace) {
  if (!is.call(code) || head_of(code) == "function") {
    return(code)
  }
  if (is_site(code)) {
    return(replace(code, code[[2L]][[2L]]) %||% replace_sites(code$in_r, replace))
  }
  given <- which(!is_empty(as.list(code)))
  code[given] <- lapply(as.list(code)[given], replace_sites, replace)
  code
}

lift_block <- function(lifted, code, later, again, is_last, is_top) {
  statements <- as.list(code)[-1L]
  notes <- describe_block(code)
  rests <- rep(list(later), length(statements))
  for (i in rev(seq_along(statements)[-1L])) {
    rests[[i - 1L]] <- needed_by(statements[[i]], rests[[i]])
  }
  for (i in seq_along(statements)) {
    ends <- is_last && i == length(statements)
    code[i + 1L] <- list(
      lift_statement(lifted, statements[[i]], notes[[i]], rests[[i]], again, ends)
    )
    if (is_top) lifted$forced <- union(lifted$forced, surely_read(statements[[i]]))
  }
  code
}

# The loops inside are sites too, for when this one has to run in R.
lift_loop <- function(lifted, code, note, later, again) {
  inner <- code[[length(code)]]
  around <- union(needed_by(code, later), again)
  in_r <- code
  lifted$depth <- lifted$depth + 1L
  in_r[length(code)] <- list(
    lift_statement(lifted, inner, describe_statement(inner), around, around)
  )
  lifted$depth <- lifted$depth - 1L
  add_site(lifted, code, note, union(later, again), in_r)
}

# Where the code stands in `time <- system.time({...})` or `suppressWarnings(for ...)`. These
# functions catch no error, and the value of that code is not used.
wrapped_at <- function(code) {
  at <- if (is_assignment(code) && is.name(code[[2L]])) 3L
  call <- if (is.null(at)) code else code[[at]]
  is_wrapper <- head_of(call) %in% c("system.time", "suppressWarnings", "suppressMessages")
  if (is_wrapper && length(call) > 1L && !isTRUE(nzchar(names(call)[2L]))) {
    if (head_of(call) == "system.time" || is_loop(call[[2L]])) c(at, 2L)
  }
}

# `again` is what a `break` or `next` in a loop around the code may go on to read.
lift_statement <- function(lifted, code, note, later, again = character(), is_last = FALSE,
                           is_top = FALSE) {
  head <- head_of(code)
  if (head == "{") {
    code <- lift_block(lifted, code, later, again, is_last, is_top)
  } else if (head == "if") {
    for (i in seq_along(code)[-(1:2)]) {
      way <- code[[i]]
      code[i] <- list(lift_statement(lifted, way, describe_statement(way), later, again, is_last))
    }
  } else if (is_loop(code)) {
    code <- lift_loop(lifted, code, note, later, again)
  } else if (!is.null(at <- wrapped_at(code))) {
    inner <- code[[at]]
    code[[at]] <- lift_statement(lifted, inner, describe_statement(inner), later, again)
  } else if (hides_loop(code, lifted)) {
    site <- with_explicit_returns(code, is_last)
    code <- add_site(lifted, site, note, union(later, again), code, code)
  } else if (length(calls_of(code, c("for", "while", "repeat"))) > 0L) {
    lifted$buried <- c(lifted$buried, list(c(note, list(defines = defined_function(code)))))
  }
  code
}

defined_function <- function(code) {
  if (is_assignment(code) && head_of(code[[3L]]) == "function") target_of(code[[2L]])
}

# The assignments that define a function inside `f`, by its name.
local_definitions <- function(f) {
  definitions <- Filter(function(x) !is.null(defined_function(x)), calls_of(body(f), c("<-", "=")))
  stats::setNames(definitions, vapply(definitions, defined_function, ""))
}

# Local functions must exist before the rest can be translated, so their definitions stay in R.
lift_whole <- function(lifted, code) {
  if (head_of(code) != "{") code <- call("{", code)
  defines <- lengths(lapply(as.list(code), defined_function)) > 0L
  before <- seq_len(max(1L, which(defines[-length(code)])))
  rest <- as.call(c(quote(`{`), as.list(code)[-before]))
  refs <- attr(code, "srcref")
  if (length(refs) == length(code)) attr(rest, "srcref") <- refs[max(before):length(refs)]
  note <- if (length(rest) > 1L) describe_block(rest)[[1L]] else describe_statement(rest)
  site <- add_site(lifted, with_explicit_returns(rest), note, character(), rest, rest)
  as.call(c(as.list(code)[before], site))
}

# Returns the new body, its sites, the statements that define a function with a loop, and the
# variables that functions and formulas may read at any time.
lift_loops <- function(f) {
  code <- body(f)
  lifted <- list2env(list(
    sites = list(), buried = list(), forced = character(), depth = 0L, bodies = body_finder(f),
    arguments = names(formals(f))
  ))
  kept_for_later <- c(calls_of(code, deferring), parts_of(formals(f)))
  lifted$always <- if (any(reflective %in% all.names(code))) {
    c(names(formals(f)), targets_in(code))
  } else {
    as.character(unlist(lapply(kept_for_later, needed_by)))
  }
  note <- describe_statement(code)
  body <- lift_statement(lifted, code, note, character(), is_last = TRUE, is_top = TRUE)
  if (length(lifted$sites) == 0L) {
    lifted$forced <- character()
    body <- lift_whole(lifted, code)
  }
  list(body = body, sites = lifted$sites, buried = lifted$buried, always = lifted$always)
}
