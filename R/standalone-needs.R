# The objects outside a function that it needs, and which must therefore travel with it.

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
    return(c(bound, name))
  }
  for (role in c("changed", "variables")) note_use(uses, role, setdiff(name, uses$outer))
  bound
}

walk_call <- function(uses, code, bound) {
  head <- head_of(code)
  if (nzchar(head)) note_use(uses, if (head %in% bound) "hidden" else "functions", head)
  if (head %in% c("library", "require") && length(code) > 1L && !is.call(code[[2L]])) {
    note_use(uses, "packages", as.character(code[[2L]]))
    return(bound)
  }
  parts <- parts_of(if (head %in% c("$", "@")) code[1:2] else code)
  for (part in if (nzchar(head)) parts[-1L] else parts) bound <- walk_uses(uses, part, bound)
  bound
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
    "for" = {
      bound <- walk_uses(uses, code[[3L]], bound)
      walk_uses(uses, code[[4L]], c(bound, as.character(code[[2L]]), targets_in(code[[4L]], "for")))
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
# that are `changed`, and the functions that one of its own variables may have `hidden`.
free_names <- function(code, bound = character()) {
  uses <- list2env(list(later = character(), outer = character()), parent = emptyenv())
  walk_uses(uses, code, bound)
  as.list(uses)
}

function_code <- function(f) call("function", formals(f), body(f))

# A translated function travels as its original.
as_written <- function(x) if (inherits(x, "arma_translation")) translation_state(x)$original else x

# The environment that has `name`, or NULL.
holder_of <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, mode = mode, inherits = FALSE)) {
      return(env)
    }
    env <- parent.env(env)
  }
}

# The package that provides `name` through `holder`, or NULL if it is the user's own.
provider_of <- function(name, holder, home) {
  label <- environmentName(holder)
  if (label == "base") {
    return("base")
  }
  if (startsWith(label, "package:")) {
    return(sub("package:", "", label, fixed = TRUE))
  }
  if (startsWith(label, "imports:")) {
    return(environmentName(topenv(environment(holder[[name]]) %||% baseenv())))
  }
  if (isNamespace(holder) && !identical(holder, home)) label
}

# The user's functions in a value, which may be a list of them.
functions_in <- function(x, home) {
  if (is.list(x)) {
    do.call(c, lapply(unname(unclass(x)), functions_in, home))
  } else if (is_users(x, home)) {
    list(x)
  }
}

add_object <- function(needs, name, holder) {
  value <- as_written(get(name, holder))
  if (name %in% names(needs$objects)) {
    if (!identical(value, needs$objects[[name]])) needs$clashes <- union(needs$clashes, name)
    return(invisible())
  }
  needs$objects[name] <- list(value)
  needs$holders[[name]] <- holder
  if (inherits(value, "arma_function")) {
    return(invisible())
  }
  for (f in functions_in(value, needs$home)) {
    add_needs(needs, function_code(f), environment(f))
    methods <- if ("UseMethod" %in% all.names(body(f))) names(holder)
    for (method in methods[startsWith(as.character(methods), paste0(name, "."))]) {
      add_name(needs, method, holder, "functions")
    }
  }
}

add_name <- function(needs, name, env, role) {
  is_certain <- role %in% c("variables", "functions")
  holder <- holder_of(name, env, if (role == "variables") "any" else "function")
  package <- if (!is.null(holder)) provider_of(name, holder, needs$home)
  if (is.null(holder)) {
    if (is_certain) needs$unknown <- union(needs$unknown, name)
  } else if (is.null(package)) {
    if (role != "hidden") add_object(needs, name, holder)
  } else if (package != "base" && role != "strings") {
    field <- if (is.function(holder[[name]])) "imports" else "data"
    needs[[field]][[name]] <- package
  }
}

add_needs <- function(needs, code, env, bound = character()) {
  uses <- free_names(code, bound)
  for (role in c("variables", "functions", "strings", "hidden")) {
    for (name in setdiff(uses[[role]], "...")) add_name(needs, name, env, role)
  }
  needs$packages <- union(needs$packages, setdiff(uses$packages, "base"))
  needs$changed <- union(needs$changed, uses$changed)
  needs
}

# What the code needs from `env`: the user's `objects` with their `holders`, the packages of its
# `imports` and `data` by name, other `packages`, and the names that are `unknown`, `changed` by
# `<<-`, or `clashes` between two objects.
find_needs <- function(code, env, bound = character()) {
  needs <- list2env(parent = emptyenv(), list(
    home = topenv(env), objects = list(), holders = list(), imports = character(),
    data = character()
  ))
  as.list(add_needs(needs, code, env, bound))
}

# A translated function keeps an example's data up to this many bytes.
largest_example <- 2^20

# What a package's test needs to repeat the example. `runs` are its results in R and in C++, whose
# parts differ only where R's own runs do.
keep_example <- function(example, caller, runs) {
  example[[1L]] <- quote(list)
  objects <- tryCatch(find_needs(example, caller)$objects, error = function(e) list())
  is_unsteady <- if (is.list(runs[[1L]]) && !is.null(difference(runs[[1L]], runs[[2L]]))) {
    lengths(Map(difference, unclass(runs[[1L]]), unclass(runs[[2L]]))) > 0L
  }
  list(
    call = example, names = names(objects), unsteady = unname(which(as.logical(is_unsteady))),
    objects = if (utils::object.size(objects) <= largest_example) objects
  )
}
