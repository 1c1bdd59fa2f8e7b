# The R side of a compiled loop's calls to R. R/translate-calls.R lists their roles.

# A loop that must run again does not repeat what it has printed or called, as the journal holds
# the results. Beyond this many bytes it is dropped, and the loop cannot run again.
largest_journal <- 2^26

new_journal <- function() {
  list2env(list(entries = list(), at = 0L, bytes = 0, is_whole = TRUE), parent = emptyenv())
}

is_replaying <- function(journal) journal$at < length(journal$entries)

replayed_entry <- function(journal, text) {
  entry <- journal$entries[[journal$at <- journal$at + 1L]]
  if (entry$text != text) {
    abort(
      "translated",
      sprintf("`%s` was reached in another order when its loop ran again.", text_label(text)),
      "Call the function again, or call the original."
    )
  }
  if (!is.null(entry$seed)) restore_seed(entry$seed)
  entry$value
}

journalled <- function(journal, text, code) {
  if (is_replaying(journal)) {
    return(replayed_entry(journal, text))
  }
  if (!journal$is_whole) {
    return(code)
  }
  before <- current_seed()
  entry <- list(text = text, value = code, seed = current_seed())
  if (identical(before, entry$seed)) entry$seed <- NULL
  journal$bytes <- journal$bytes + as.numeric(utils::object.size(entry))
  journal$at <- journal$at + 1L
  # Taken out, the list has no other owner, and grows in place.
  entries <- journal$entries
  journal$entries <- NULL
  entries[[journal$at]] <- entry
  journal$entries <- entries
  if (journal$bytes > largest_journal) list2env(list(entries = list(), is_whole = FALSE), journal)
  entry$value
}

raise_fault <- function(scene, name, what) {
  scene$fault <- list(name = name, what = what)
  abort(
    "translated",
    sprintf("%s: R code that this loop calls %s `%s`.", quote_line(scene$line), what, name),
    "Pass it to that code as an argument, and have the code return any new value."
  )
}

# Binds a variable that C++ holds. Foreign code can read it during a call that passes it.
stand_in <- function(scene, env, name, key) {
  force(name)
  force(key)
  if (exists(name, env, inherits = FALSE)) rm(list = name, envir = env)
  makeActiveBinding(name, env = env, function(value) {
    if (!missing(value)) raise_fault(scene, name, "changes")
    at <- match(key, scene$keys)
    if (is.na(at)) raise_fault(scene, name, "reads, without naming it,")
    is_unset <- is.name(scene$values[[at]]) && is_empty(scene$values[at])
    if (is_unset) get(name, parent.env(env)) else scene$values[[at]]
  })
}

# The variables outside the loop's reach that C++ has a copy of, as they are now.
copied_inputs <- function(scene) {
  lapply(scene$copied, function(each) {
    mget(each$names, each$env, ifnotfound = list(NULL), inherits = TRUE)
  })
}

run_foreign <- function(scene, spec, env, values, line) {
  list2env(list(keys = spec$keys, values = values[names(spec$formals)], line = line), scene)
  value <- eval(spec$code, env)
  scene$keys <- scene$values <- NULL
  # The code may have caught the error.
  if (!is.null(scene$fault)) raise_fault(scene, scene$fault$name, scene$fault$what)
  now <- copied_inputs(scene)
  if (!identical(now, scene$inputs)) {
    now <- do.call(c, unname(now))
    is_same <- unlist(Map(identical, now, do.call(c, unname(scene$inputs))))
    raise_fault(scene, names(now)[!is_same][[1L]], "changes")
  }
  value
}

# Gives the frame's changing variables to C++. The scene's `close` puts them back as they were.
open_scene <- function(survey, version, envs) {
  frame <- envs[[1L]]
  scene <- new.env(parent = emptyenv())
  fixed <- survey$inputs[setdiff(version$passed, survey$written)]
  fixed <- Filter(function(input) !input$is_dot, fixed)
  scene$copied <- lapply(split(fixed, vapply(fixed, `[[`, 0L, "scope")), function(inputs) {
    list(env = envs[[inputs[[1L]]$scope]], names = unique(vapply(inputs, `[[`, "", "name")))
  })
  scene$inputs <- copied_inputs(scene)
  names <- variable_label(survey$written)
  kept <- mget(intersect(names[survey$written %in% version$passed], names(frame)), frame)
  for (i in seq_along(names)) stand_in(scene, frame, names[[i]], survey$written[[i]])
  scene$close <- function() {
    rm(list = intersect(names, names(frame)), envir = frame)
    list2env(kept, frame)
  }
  scene
}

foreign_function <- function(spec, line, env, scene, journal) {
  force(line)
  if (!is.null(spec$locals)) {
    env <- new.env(parent = env)
    for (name in names(spec$locals)) stand_in(scene, env, name, spec$locals[[name]])
  }
  run <- function(values) {
    journalled(journal, spec$text, run_foreign(scene, spec, env, values, line))
  }
  values <- as.call(list(as.list.environment, as.call(list(environment))))
  as.function(c(spec$formals, as.call(list(run, values))), baseenv())
}

# Seconds that a call costs beyond the work that R alone would do.
tolls <- c(pure = 1e-6, backup = 1e-6, labels = 1e-6, define = 1e-6, effect = 8e-6, foreign = 2e-5)

# What r::calls takes: the functions, the seconds in each, their tolls, and whether it may give up.
make_link <- function(survey, version, envs, scene, journal, may_give_up = TRUE) {
  make <- function(spec) {
    env <- envs[[spec$scope]]
    if (spec$role == "foreign") {
      return(foreign_function(spec, survey$lines[[spec$line]], env, scene, journal))
    }
    body <- switch(spec$role,
      effect = as.call(list(journalled, journal, spec$text, spec$code)),
      labels = as.call(list(suppressWarnings, spec$code)),
      define = as.call(list(eval, call("quote", spec$code), env)),
      spec$code
    )
    as.function(c(spec$formals, list(body)), env)
  }
  calls <- version$calls
  list(
    lapply(calls, make), numeric(length(calls)), tolls[vapply(calls, `[[`, "", "role")],
    function() may_give_up && journal$is_whole && can_replay()
  )
}
