# The names that R code takes from outside itself.

note_use <- function(uses, role, names) uses[[role]] <- union(uses[[role]], names)

# Functions run after the code around them, so they see all of its variables.
walk_function <- function(uses, formals, body, bound) {
  outer <- c(bound, uses$later)
  inner <- c(outer, names(formals))
  around <- mget(c("later", "outer"), uses)
  list2env(list(later = targets_in(body), outer = outer), uses)
  for (default in parts_of(formals)) walk_uses(uses, default, c(inner, uses$later))
  walk_uses(uses, body, inner)
  list2env(around, uses)
  bound
}

walk_assignment <- function(uses, code, bound) {
  bound <- walk_uses(uses, code[[3L]], bound)
  target <- code[[2L]]
  name <- target_of(target)
  if (is.call(target)) walk_uses(uses, target, bound)
  while (is.call(target) && length(target) > 1L) {
    note_use(uses, "functions", setdiff(paste0(head_of(target), "<-"), bound))
    target <- target[[2L]]
  }
  if (head_of(code) != "<<-") {
    note_use(uses, "unsure", name)
    return(c(bound, name))
  }
  for (role in c("changed", "variables")) note_use(uses, role, setdiff(name, uses$outer))
  bound
}

attaches_package <- function(code) {
  head_of(code) %in% c("library", "require") && length(code) > 1L && !is.call(code[[2L]]) &&
    !"character.only" %in% names(code)
}

walk_call <- function(uses, code, bound) {
  head <- head_of(code)
  if (nzchar(head)) note_use(uses, if (head %in% bound) "hidden" else "functions", head)
  if (attaches_package(code)) {
    note_use(uses, "packages", as.character(code[[2L]]))
    return(bound)
  }
  parts <- parts_of(if (head %in% c("$", "@")) code[1:2] else code)
  columns <- formula_columns(code)
  note_use(uses, "unsure", setdiff(columns, bound))
  for (part in if (nzchar(head)) parts[-1L] else parts) {
    inside <- if (head_of(part) == "~") columns
    bound <- union(bound, setdiff(walk_uses(uses, part, c(bound, inside)), inside))
  }
  bound
}

# The variables of the formula in a call such as `lm(y ~ x, data)`.
formula_columns <- function(code) {
  has_data <- length(code) > 2L && ("data" %in% names(code) || !isTRUE(nzchar(names(code)[3L])))
  if (has_data && head_of(code[[2L]]) == "~") all.vars(code[[2L]])
}

# Only what every way assigns is sure to be assigned afterwards.
walk_choice <- function(uses, code, bound) {
  bound <- walk_uses(uses, code[[2L]], bound)
  ways <- lapply(parts_of(code[-(1:2)]), walk_uses, uses = uses, bound = bound)
  if (head_of(code) == "if" && length(ways) == 2L) intersect(ways[[1L]], ways[[2L]]) else bound
}

# Notes the names that the code reads before any line assigns them. Returns those assigned.
walk_uses <- function(uses, code, bound) {
  if (is.name(code)) note_use(uses, "variables", setdiff(as.character(code), bound))
  if (is.character(code)) note_use(uses, "strings", setdiff(code, c(bound, "", NA)))
  if (!is.call(code)) {
    return(bound)
  }
  switch(head_of(code),
    "function" = walk_function(uses, code[[2L]], code[[3L]], bound),
    "<-" = ,
    "=" = ,
    "<<-" = walk_assignment(uses, code, bound),
    "if" = ,
    "switch" = ,
    "&&" = ,
    "||" = walk_choice(uses, code, bound),
    "for" = {
      bound <- walk_uses(uses, code[[3L]], bound)
      walk_uses(uses, code[[4L]], c(bound, as.character(code[[2L]])))
    },
    "::" = ,
    ":::" = {
      note_use(uses, "packages", as.character(code[[2L]]))
      bound
    },
    walk_call(uses, code, bound)
  )
}

# The `variables`, `functions`, `strings` and `packages` that the code names, the variables outside
# that are `changed`, the functions that one of its own variables may have `hidden`, and the names
# that are `unsure` to be found inside, as after a loop of no rounds.
free_names <- function(code, bound = character()) {
  uses <- list2env(list(later = character(), outer = character()), parent = emptyenv())
  walk_uses(uses, code, bound)
  as.list(uses)
}
