# Running a compiled loop where there is no translator: in a package, or from arma_write_cpp().
#
# run_plan() and all that it reaches are copied there, so they may use only R's base packages.
# A *plan* is a list that describes one loop. Users keep plans, and the copy of this code is
# replaced when they add a function, so these fields are format 1:
#   format    1L
#   name, source, file   the R function, its C++ file and the plan's own file, for messages
#   site, lines, inputs, variables, written, lost, hides_function, has_foreign, local, not_local,
#   dots      as in a survey
#   scopes    the number of environments that its names come from
#   stock     the `names` of R's own functions that are compiled in, by `scope` and `mode`
#   helpers   the other functions that are: their `name`, where they are found, and their `code`
#   borrows   whether the caller gives one of them, and with it the scopes
#   own       if so, the names that mean our own objects in those scopes
#   keeps_r   whether the R loop is there to take other input
#   has_ways  whether the caller switches on the outcome
#   versions  each with its `routine`, the kinds that it `accepts`, those that it `expects` of its
#             guesses, and what call_version() reads

plan_format <- 1L

# What has been checked or looked up once, by routine.
plan_memory <- new.env(parent = emptyenv())

# The names of the bits that src/kinds.cpp would find.
kind_words <- function(x) {
  if (inherits(x, "armabridge_unusable")) {
    return("unset")
  }
  mode <- switch(typeof(x),
    "NULL" = "null", logical = "logical", integer = "integer", double = "real",
    character = "character"
  )
  rank <- length(attr(x, "dim"))
  if (any(is.null(mode), is.object(x), !rank %in% c(0L, 2L, 3L), length(names(attr(x, "dim"))))) {
    return("object")
  }
  shape <- c(if (length(x) == 1L) "one" else "vector", NA, "matrix", "array")[[rank + 1L]]
  c(mode, shape, if (length(attributes(x)) > min(rank, 1L)) "labelled")
}

describe_kind <- function(words) {
  if (any(c("object", "null") %in% words)) {
    return(if ("object" %in% words) "a list or an object with a class" else "NULL")
  }
  types <- c(real = "double", integer = "integer", logical = "logical", character = "character")
  shapes <- c(array = "an array", matrix = "a matrix", vector = "a vector", one = "a single value")
  sprintf(
    "%s of type %s", shapes[[intersect(names(shapes), words)[[1L]]]],
    paste(types[names(types) %in% words], collapse = "/")
  )
}

describe_surprise <- function(plan, label, value, wanted) {
  kind <- kind_words(value)
  found <- if (identical(kind, "unset")) {
    return(sprintf("`%s` %s", label, value$why))
  } else if (identical(wanted, "unset")) {
    return(sprintf("`%s` has a value, which it never had before it was compiled", label))
  } else if (identical(setdiff(kind, c(wanted, "one")), "labelled")) {
    return(sprintf("`%s` has names or other attributes, which %s() was not compiled for", label,
      plan$name
    ))
  } else if (identical(kind, "object")) {
    sprintf("of class %s", class(value)[[1L]])
  } else {
    describe_kind(kind)
  }
  sprintf(
    "`%s` is %s, but %s() was compiled for %s", label, found, plan$name, describe_kind(wanted)
  )
}

describe_misfit <- function(plan, values, kinds) {
  misfits <- lapply(plan$versions, function(each) which(!fits_kinds(kinds, each$accepts)))
  nearest <- which.min(lengths(misfits))
  at <- misfits[[nearest]][[1L]]
  wanted <- plan$versions[[nearest]]$accepts[[at]]
  describe_surprise(plan, variable_label(names(values)[[at]]), values[[at]], wanted)
}

misfit_hints <- function(values) {
  c(
    if (any(vapply(values, is.factor, NA))) {
      "Convert a factor with as.character() first: as.numeric() would give the codes of its levels."
    },
    "Check what you pass, or convert it, as with as.numeric(), as.integer() or unname().",
    "Its author can translate the original again, and call it like this before writing it out."
  )
}

fits_kinds <- function(kinds, accepts) {
  vapply(seq_along(kinds), function(i) all(kinds[[i]] %in% accepts[[i]]), NA)
}

code_fingerprint <- function(f) deparse(f, 500L, control = c("keepInteger", "keepNA", "digits17"))

# Whether `f` is the function that the C++ holds a copy of.
is_as_compiled <- function(f, helper, memory, id) {
  if (is.function(f) && identical(definition_of(f), memory[[id]])) {
    return(TRUE)
  }
  compiled <- eval(str2lang(helper$code), baseenv())
  is_same <- identical(code_fingerprint(f), code_fingerprint(compiled))
  if (is_same) memory[[id]] <- definition_of(f)
  is_same
}

# A scope that the caller's function and ours shared at the translation, or else a name that now
# means one thing to each.
shared_scope <- function(env, own, home) {
  if (is.null(env)) {
    return(home)
  }
  ours <- mget(own, home, ifnotfound = list(NULL), inherits = TRUE)
  for (name in Filter(function(name) exists(name, env), own)) {
    theirs <- get(name, env)
    is_same <- identical(theirs, ours[[name]]) ||
      (is.function(theirs) && identical(code_fingerprint(theirs), code_fingerprint(ours[[name]])))
    if (!is_same) {
      return(name)
    }
  }
  list2env(ours, parent = env)
}

# `scopes` with that of a function which the caller gave, or NULL if another has taken it.
with_borrowed <- function(scopes, helper, f) {
  if (is.na(helper$scope) || is.primitive(f)) {
    return(scopes)
  }
  scopes[[helper$scope]] <- scopes[[helper$scope]] %||% environment(f)
  if (identical(scopes[[helper$scope]], environment(f))) scopes
}

# The environments of a plan's scopes, or the name of a function that is not the compiled one.
plan_scopes <- function(plan, frame, memory) {
  home <- parent.env(frame)
  scopes <- c(frame, vector("list", plan$scopes - 1L))
  for (i in seq_along(plan$helpers)) {
    helper <- plan$helpers[[i]]
    is_own <- !plan$borrows | (helper$name %in% plan$own & !helper$is_given)
    f <- find_helper(helper, (if (!is_own | helper$from == 1L) scopes[[helper$from]]) %||% home)
    if (!is_as_compiled(f, helper, memory, paste("helper", i))) {
      return(helper$name)
    }
    if (!is_own) scopes <- with_borrowed(scopes, helper, f)
    if (is.null(scopes)) {
      return(helper$name)
    }
  }
  envs <- lapply(scopes[-1L], shared_scope, plan$own, home)
  Find(is.character, envs) %||% c(frame, envs)
}

# The first of R's own functions that has another meaning here, or NULL.
redefined_name <- function(plan, envs, memory) {
  for (i in seq_along(plan$stock)) {
    used <- plan$stock[[i]]
    found <- mget_visible(used$names, envs[[used$scope]], used$mode)
    id <- paste("stock", i)
    if (identical(found, memory[[id]])) next
    is_own <- function(name) {
      is.null(found[[name]]) || identical(found[[name]], exported_function(name))
    }
    for (name in Filter(Negate(is_own), used$names)) {
      return(name)
    }
    memory[[id]] <- found
  }
}

# Why the C++ does not do what the R loop would in this frame, or NULL.
changed_meaning <- function(plan, frame, envs, memory) {
  name <- if (is.character(envs)) envs else redefined_name(plan, envs, memory)
  moved <- c(intersect(plan$not_local, names(frame)), setdiff(plan$local, names(frame)))
  if (!is.null(name)) {
    sprintf("`%s` is not the function that is compiled into %s", name, plan$source)
  } else if (length(moved) > 0L) {
    sprintf("`%s` is not set where it was when %s() was compiled", moved[[1L]], plan$name)
  } else if (!is.null(plan$dots) && !identical(plan$dots, frame_dots(frame))) {
    "`...` holds other arguments than it was compiled for"
  }
}

leave_plan <- function(plan, why, hint) {
  if (!plan$keeps_r) abort("translated", sprintf("%s: %s.", quote_line(plan$site$note), why), hint)
  "in_r"
}

report_failure <- function(plan, version, failure) {
  place <- quote_line(plan$lines[[failure$line]])
  expected <- version$expects[failure$guess]
  if (length(expected) > 0L) {
    why <- describe_surprise(plan, text_label(names(expected)), failure$found, expected[[1L]])
    abort("translated", sprintf("%s: %s.", place, why), misfit_hints(failure["found"]))
  }
  is_final <- failure$kind %in% c("mistake", "stopped") && !failure$line %in% version$forgiving
  abort(
    "translated", paste0(place, ": ", failure_cause(failure)),
    if (!is_final) sprintf("%s() was not compiled for this case. Check the input.", plan$name)
  )
}

call_plan <- function(plan, version, values, envs, journal) {
  routine <- get(version$routine, parent.env(envs[[1L]]), mode = "function")
  args <- version_arguments(version, values)
  if (length(version$calls) > 0L) {
    scene <- if (plan$has_foreign) open_scene(plan, version, envs)
    if (!is.null(scene)) on.exit(scene$close())
    args <- c(args, list(make_link(plan, version, envs, scene, journal, may_give_up = FALSE)))
  }
  do.call(routine, args, quote = TRUE)
}

# Only a loop can find out what a list holds. If it is not what one version expects, the next starts
# from the same seed, and the journal keeps it from calling or printing anything twice.
run_fitting <- function(plan, versions, values, envs) {
  journal <- new_journal()
  journal$is_whole <- length(versions) > 1L && length(versions[[1L]]$expects) > 0L
  seed <- if (journal$is_whole) starting_seed()
  for (i in seq_along(versions)) {
    result <- call_plan(plan, versions[[i]], values, envs, journal)
    if (is.integer(result[[1L]])) {
      return(store_results(plan, versions[[i]], result, envs))
    }
    has_next <- isTRUE(result$guess > 0L) && i < length(versions)
    if (!has_next || !journal$is_whole || !can_restore(seed)) break
    rewind(seed, journal)
  }
  report_failure(plan, versions[[i]], result)
}

# Runs a loop on the variables of the function that calls this.
run_plan <- function(plan) {
  frame <- parent.frame()
  if (!identical(plan$format, plan_format)) {
    abort("format", sprintf("%s was written by another version of armabridge.", plan$file))
  }
  id <- plan$versions[[1L]]$routine
  if (!identical(plan_memory[[id]]$plan, plan)) plan_memory[[id]] <- list2env(list(plan = plan))
  envs <- plan_scopes(plan, frame, plan_memory[[id]])
  why <- changed_meaning(plan, frame, envs, plan_memory[[id]])
  if (!is.null(why)) {
    return(leave_plan(plan, why, c(
      "Make the change in the original, translate that, and write it out with overwrite = TRUE.",
      sprintf("Or edit the C++ too, and drop the name from `helpers` or `stock` in %s.", plan$file)
    )))
  }
  values <- read_inputs(plan, envs)
  kinds <- lapply(values, kind_words)
  versions <- Filter(function(each) all(fits_kinds(kinds, each$accepts)), plan$versions)
  if (length(versions) == 0L) {
    return(leave_plan(plan, describe_misfit(plan, values, kinds), misfit_hints(values)))
  }
  way <- run_fitting(plan, versions, values, envs)
  invisible(if (plan$has_ways) way)
}
