# Running a site: choosing or making the version for the present types.
#
# A translated function's environment holds `.compiled_loop`, which calls `.translate_enter` in this
# namespace with the function's state. Both names, and these fields of the state, are format 1:
#   format    1L
#   name      the function's name
#   original  the R function
#   home      its environment
#   formals, locals, cleans_up  its arguments, its variables, and whether it calls on.exit()
#   reassigned  the variables that it assigns with `<<-`
#   sites, buried, always  the loops, as lift_loops() gives them
#   example   what keep_example() gives, for a package's test
#   surveys   for each site, the translations so far. They are dropped and made again if `made_by`
#             names other versions of R and armabridge, so their layout is free to change.

translation_format <- 1L

session <- new.env(parent = emptyenv())

made_by <- function() {
  session$made_by <- session$made_by %||% c(R.version.string, getNamespaceVersion("armabridge"))
  session$made_by
}

quote_line <- function(line) {
  place <- c(if (!is.na(line$number)) paste("line", line$number), sprintf("%s()", line$inside))
  if (length(place) > 0L) place <- paste(place, collapse = " of ")
  paste("In", toString(c(place, paste0("`", line$text, "`"))))
}

find_helper <- function(helper, env) {
  if (is.null(helper$field)) {
    get0(helper$name, env, mode = "function")
  } else {
    function_in_list(helper$name, helper$field, env)
  }
}

# The environments of a survey's scopes, or NULL if a name has changed its meaning since.
current_scopes <- function(survey, frame, home) {
  envs <- list(frame, home)
  for (helper in survey$helpers) {
    f <- find_helper(helper, envs[[helper$from]])
    if (!identical(definition_of(f), helper$definition)) {
      return(NULL)
    }
    if (is.na(helper$scope)) next
    envs <- with_scope(envs, environment(f))
    if (scope_number(envs, environment(f)) != helper$scope) {
      return(NULL)
    }
  }
  if (has_same_names(survey, envs)) envs
}

has_same_names <- function(survey, envs) {
  for (used in survey$expected) {
    if (!identical(mget_visible(used$names, envs[[used$scope]], used$mode), used$values)) {
      return(FALSE)
    }
  }
  frame <- envs[[1L]]
  !any(survey$not_local %in% names(frame)) &&
    (is.null(survey$dots) || identical(survey$dots, frame_dots(frame)))
}

input_kinds <- function(values) {
  kinds <- kinds_(values)
  for (i in which(kinds == kind_bits[["object"]])) {
    if (inherits(values[[i]], "armabridge_unusable")) kinds[[i]] <- kind_bits[["unset"]]
  }
  kinds
}

# C++ that takes a vector also takes one number.
find_version <- function(survey, kinds) {
  for (version in survey$versions) {
    as_vectors <- kinds + (bitwAnd(kinds, kind_bits[["one"]]) > 0L) * kind_bits[["one"]]
    if (all(kinds == version$kinds | (is.null(version$obstacle) & as_vectors == version$kinds))) {
      return(version)
    }
  }
}

add_version <- function(survey, version, kinds) {
  version$kinds <- kinds
  survey$versions <- c(list(version), survey$versions)
  version
}

# Where multiplying and adding can be one instruction, it would round otherwise than R does.
translation_flags <- function() if (R.version$arch == "x86_64") character() else "-ffp-contract=off"

loop_stem <- function(name) paste0(sub("_$", "", cpp_name(new.env(), "loop", name)), "_loop")

# Compiles versions together. If the compiler objects, which is our fault, their loops stay in R.
compile_versions <- function(versions, name, flags = translation_flags()) {
  versions <- Filter(function(each) is.null(each$obstacle) && is.null(each$routine), versions)
  if (length(versions) == 0L) {
    return(invisible())
  }
  stem <- loop_stem(name)
  names <- if (length(versions) == 1L) stem else paste0(stem, "_", seq_along(versions))
  code <- write_source(versions, names)
  # Compiling draws nothing, but loading a package on the way might.
  seed <- current_seed()
  on.exit(restore_seed(seed))
  routines <- tryCatch(
    suppressWarnings(arma_source(code = code, env = new.env(), flags = flags)),
    armabridge_error_compile = function(e) {
      # Without a working compiler, the user needs to hear about that.
      if (!any(grepl(paste0(code_label, "|r_rules"), e$log))) stop(e)
      for (each in versions) {
        each$obstacle <- list(line = 1L, why = "armabridge wrote C++ for it that does not compile")
        each$log <- e$log
      }
    }
  )
  for (i in seq_along(routines)) {
    versions[[i]]$routine <- routines[[names[[i]]]]
    versions[[i]]$name <- names[[i]]
  }
}

restore_seed <- function(seed) {
  if (!is.null(seed)) {
    assign(".Random.seed", seed, globalenv()) # nolint: object_name_linter.
  } else if (!is.null(current_seed())) {
    rm(".Random.seed", envir = globalenv())
  }
}

# A number goes as a double, and a vector that the C++ holds as a matrix goes as one.
version_arguments <- function(version, values) {
  args <- values[version$passed]
  for (key in version$stripped) {
    x <- args[[key]]
    extents <- dim(x) %||% if (key %in% version$as_matrix) c(length(x), 1L)
    is_ready <- is.double(x) && identical(attributes(x), if (!is.null(extents)) list(dim = extents))
    if (!is_ready) args[[key]] <- `dim<-`(as.double(x), extents)
  }
  unname(args)
}

call_version <- function(state, survey, version, run) {
  args <- version_arguments(version, run$values)
  if (length(version$calls) == 0L) {
    return(do.call(version$routine, args, quote = TRUE))
  }
  scene <- if (survey$has_foreign) open_scene(survey, version, run$envs)
  link <- make_link(survey, version, run$envs, scene, run$journal)
  on.exit({
    if (!is.null(scene)) scene$close()
    version$seconds <- (version$seconds %||% 0) + link[[2L]]
  })
  call <- function() do.call(version$routine, c(args, list(link)), quote = TRUE)
  if (is_final_failure(state, survey, "mistake") && length(version$forgiving) == 0L) {
    return(call())
  }
  # R decides whether that error is met, and what has been changed by then.
  tryCatch(call(), error = function(e) {
    if (inherits(e, "armabridge_error") || !run$journal$is_whole) stop(e)
    list(kind = "error", line = 1L, cause = conditionMessage(e))
  })
}

# A variable that no code after the loop names is not brought back. Code that finds it by other
# means must not get its old value.
forget_variable <- function(name, survey, frame) {
  if (name %in% survey$hides_function) {
    return(if (exists(name, frame, inherits = FALSE)) rm(list = name, envir = frame))
  }
  delayedAssign(name, assign.env = frame, abort(
    "translated",
    sprintf("%s: `%s` was not kept after this loop.", quote_line(survey$site$note), name),
    sprintf("Put force(%s) after the loop, and translate the function again.", name)
  ))
}

store_results <- function(survey, version, result, envs) {
  results <- result[[2L]]
  names(results) <- version$outputs[names(results)]
  for (key in names(results)) {
    variable <- survey$variables[[key]]
    env <- envs[[variable$scope]]
    if (variable$scope != 1L) env <- owner_of(variable$name, env)
    assign(variable$name, results[[key]], env)
  }
  for (name in survey$lost[[result[[1L]] + 1L]]) forget_variable(name, survey, envs[[1L]])
  if (result[[1L]] == 0L) "done" else paste0("exit_", result[[1L]])
}

describe_obstacle <- function(obstacle, survey) {
  sprintf("%s: %s.", quote_line(survey$lines[[obstacle$line]]), obstacle$why)
}

# Says, once for each cause, that a loop runs in R.
stay_in_r <- function(state, survey, obstacle) {
  text <- describe_obstacle(obstacle, survey)
  if (!text %in% state$told && state$is_settled) {
    message("A loop of ", state$name, "() runs in R. ", text)
  }
  state$told <- union(state$told, text)
  # The loops inside one that gains nothing would gain less.
  if (isTRUE(obstacle$is_slow)) "learnt" else "in_r"
}

# R runs fewer rounds than this in the time that it takes to enter a compiled loop.
fewest_rounds <- 40
longest_rest <- 512

# A short loop inside one that R runs is left to R for a while, and for longer each time.
note_rounds <- function(state, survey, rounds) {
  if (survey$site$is_inner && state$is_settled) {
    number <- survey$site$number
    rest <- if (rounds < fewest_rounds) min(2 * state$rests[[number]] + 1, longest_rest) else 0
    state$rests[[number]] <- state$waits[[number]] <- rest
  }
}

# `run` has the inputs' `values`, the scopes' `envs`, the `seed` at first, and the `journal`.
run_version <- function(state, survey, version, run) {
  if (is.null(version$routine)) compile_versions(list(version), state$name)
  if (!is.null(version$obstacle)) {
    return(run_in_r(state, survey, version$obstacle, run))
  }
  start <- if (!state$is_settled) Sys.time()
  result <- call_version(state, survey, version, run)
  if (!is.integer(result[[1L]])) {
    return(recover_version(state, survey, version, run, result))
  }
  if (!state$is_settled) state$overhead <- state$overhead - seconds_since(start)
  state$runs <- state$runs + 1
  if (survey$has_loops) note_rounds(state, survey, result[[3L]])
  store_results(survey, version, result, run$envs)
}

# The survey that holds for this call, with the environments of its scopes.
find_survey <- function(state, number, frame) {
  for (survey in state$surveys[[number]]) {
    envs <- current_scopes(survey, frame, state$home)
    if (!is.null(envs)) {
      return(list(survey = survey, envs = envs))
    }
  }
  survey <- survey_site(state, state$sites[[number]], frame)
  state$surveys[[number]] <- c(list(survey), state$surveys[[number]])
  list(survey = survey, envs = current_scopes(survey, frame, state$home))
}

check_translation_format <- function(state) {
  if (!identical(state$format, translation_format)) {
    abort(
      "format",
      sprintf(
        "This function was translated in format %s, but this armabridge reads format %d.",
        format(state$format), translation_format
      ),
      "Update armabridge, or translate the function again."
    )
  }
  if (!identical(state$made_by, made_by())) {
    list2env(envir = state, list(
      made_by = made_by(), surveys = rep(list(list()), length(state$sites)), told = character(),
      kinds = new.env(parent = emptyenv()), runs = 0, is_learning = FALSE, is_settled = TRUE,
      overhead = 0, rests = numeric(length(state$sites)), waits = numeric(length(state$sites))
    ))
  }
}

# While the example runs in R, this only writes the versions that it will need.
.translate_enter <- function(state, number, frame) {
  check_translation_format(state)
  if (state$waits[[number]] > 0) {
    state$waits[[number]] <- state$waits[[number]] - 1
    return("learnt")
  }
  if (!state$is_settled) {
    # The time of the example leaves out what only a first call does.
    state$frame <- frame
    if (!is.null(state$pause)) Sys.sleep(state$pause)
    state$pause <- NULL
    start <- Sys.time()
    on.exit(state$overhead <- state$overhead + seconds_since(start))
  }
  found <- find_survey(state, number, frame)
  survey <- found$survey
  if (!is.null(survey$obstacle)) {
    return(stay_in_r(state, survey, survey$obstacle))
  }
  if (!all(survey$local %in% names(frame))) {
    why <- "`<<-` assigns a variable that the function has not made yet"
    return(stay_in_r(state, survey, list(line = 1L, why = why)))
  }
  values <- read_inputs(survey, found$envs)
  kinds <- input_kinds(values)
  version <- find_version(survey, kinds) %||%
    add_version(survey, write_version(survey, lapply(values, type_of)), kinds)
  if (state$is_learning) {
    return(learn_site(state, survey, version, frame))
  }
  run_version(state, survey, version, list(
    values = values, envs = found$envs, seed = starting_seed(), journal = new_journal(),
    retries = 0L
  ))
}

# A version that has had to guess is written again, once R has shown the kinds of its values.
learn_site <- function(state, survey, version, frame) {
  if (length(version$guessed) == 0L || !is.null(version$routine) || isTRUE(version$is_watched)) {
    return(if (is.null(version$obstacle)) "learnt" else stay_in_r(state, survey, version$obstacle))
  }
  watched <- watch_site(state, survey, frame)
  state$overhead <- state$overhead - watched$seconds
  survey$versions <- Filter(function(each) !identical(each, version), survey$versions)
  version <- add_version(survey, write_version(survey, version$types), version$kinds)
  version$is_watched <- TRUE
  watched$way
}

seconds_since <- function(start) as.numeric(Sys.time()) - as.numeric(start)
