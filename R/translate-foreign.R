# Code that R evaluates as it stands, such as `lm(y ~ x)`, and what makes that unsafe.

# These reach variables without naming them, or depend on the call that they are in.
by_name <- c(
  "assign", "eval", "evalq", "eval.parent", "exists", "get", "get0", "mget", "rm", "remove", "ls",
  "objects", "delayedAssign", "makeActiveBinding", "attach", "load", "source"
)
loop_entries <- c(".compiled_loop", ".run_loop")
of_the_call <- c(
  loop_entries, "environment", "parent.frame", "sys.call", "sys.function", "sys.frame",
  "sys.frames", "nargs", "match.call", "match.arg", "on.exit", "UseMethod", "NextMethod", "Recall",
  "substitute", "missing", "browser", "return", "break", "next", "...length", "...elt", "...names"
)

check_self_contained <- function(code, why) {
  found <- function(heads) vapply(calls_of(code, heads, "function"), head_of, "")
  for (name in found(by_name)) {
    decline(name, "() reaches variables by name. Keep the values in a list, as in `x[[name]]`")
  }
  for (name in found(of_the_call)) decline(sprintf("%s, and `%s` cannot run apart", why, name))
  if (length(c(found(c("<-", "=", "for")), calls_of(code, "<<-"))) > 0L) {
    decline(why, ", and its arguments assign. Make them a function of their own")
  }
}

# The names and strings anywhere in the code.
mentioned <- function(code) {
  if (is.call(code) || is.pairlist(code)) {
    unique(unlist(lapply(parts_of(code), mentioned)))
  } else if (is.name(code) || is.character(code)) {
    as.character(code)
  }
}

# A helper's variables exist for R only during the call, so nothing may hold on to them.
check_leaves_nothing <- function(code, place, why) {
  names <- mentioned(code)
  if (any(c(deferring, reflective, "...", defined_around(place)) %in% names, is_dot(names))) {
    decline(why)
  }
}

# `why` says what keeps it from being compiled.
resolve_foreign <- function(survey, code, place, why) {
  check_self_contained(code, why)
  if (!is.null(place$id)) check_leaves_nothing(code, place, why)
  if (any(names(place$own) %in% mentioned(code))) decline(why)
  locals <- vapply(unique(helper_locals(place)), variable_key, "", survey = survey, place = place)
  # Functions and formulas that were made in the frame may read its variables too.
  in_frame <- c(survey$always, if (place$scope == 1L) setdiff(mentioned(code), names(locals)))
  in_frame <- intersect(in_frame, survey$assigned)
  keys <- c(
    locals[names(locals) %in% mentioned(code)],
    vapply(in_frame, variable_key, "", survey = survey, place = list(scope = 1L))
  )
  new_node(
    "foreign", lapply(unname(keys), variable_node), code = code, scope = place$scope, why = why,
    locals = if (!is.null(place$id)) locals, text = note_role(survey, code, "foreign"),
    effects = 1L
  )
}
