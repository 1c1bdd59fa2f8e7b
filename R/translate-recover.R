# What follows a failed run: an error, or else another run from the same seed, in a wider version or
# in R. A compiled loop changes no variable until it ends.

# A version in which the failed line assumes less, or NULL if that would be no different.
more_general <- function(survey, version, line, kind) {
  with_line <- if (isTRUE(version$general)) TRUE else union(version$general, line)
  for (general in unique(list(with_line, TRUE))) {
    wider <- write_version(survey, version$types, general)
    if (is.null(wider$obstacle) && !identical(wider$cpp, version$cpp)) {
      return(wider)
    }
    # Only a size can be to blame on another line than the one that failed.
    if (kind != "sizes") break
  }
}

# A version that allows for the value which a guess has missed.
better_informed <- function(survey, version, failure) {
  text <- names(version$guessed)[[failure$guess]]
  is_news <- learn_kind(survey, text, kinds_(failure["found"]))
  wider <- write_version(survey, version$types, version$general)
  if (is_news || !identical(wider$cpp, version$cpp)) wider
}

# Each takes a compilation.
most_retries <- 6L

wider_version <- function(survey, version, run, failure) {
  if (isTRUE(version$is_final) || run$retries >= most_retries) {
    return(NULL)
  }
  if (failure$kind == "kind" && failure$guess > 0L) {
    return(better_informed(survey, version, failure))
  }
  is_position <- failure$kind == "position"
  if (is_position) survey$loose <- union(survey$loose, failure$line)
  may_widen <- is_position ||
    (failure$kind %in% c("sizes", "unusual", "mistake") && !isTRUE(version$general))
  if (may_widen) more_general(survey, version, failure$line, failure$kind)
}

# These generators keep a part of their state outside `.Random.seed`.
can_replay <- function() !any(RNGkind() %in% c("Box-Muller", "user-supplied"))

# Whether the random stream can be put back to where it was at `seed`.
can_restore <- function(seed) can_replay() || identical(seed, current_seed())

# The next run draws the same numbers, and takes R's results from the journal.
rewind <- function(seed, journal) {
  restore_seed(seed)
  journal$at <- 0L
}

# Whether an error in C++ can be reported as it is. After one, on.exit() and the caller would see
# what the loop had done until then.
is_final_failure <- function(state, survey, kind) {
  kind %in% c("mistake", "stopped") && !state$cleans_up && all(endsWith(survey$written, "@1"))
}

check_can_run_again <- function(state, survey, version, run, failure) {
  is_forgiven <- failure$kind == "mistake" && failure$line %in% version$forgiving
  hint <- if (!is_forgiven && is_final_failure(state, survey, failure$kind)) {
    if (failure$kind == "mistake") "Check the values that reach this line. R stops here too."
  } else if (!can_restore(run$seed)) {
    "Call the original function for this input, or choose another RNGkind()."
  } else if (!run$journal$is_whole) {
    "The loop has called R too often to start again. Call the original function for this input."
  } else {
    return(invisible())
  }
  abort("translated", paste0(quote_line(survey$lines[[failure$line]]), ": ", failure$cause), hint)
}

run_in_r <- function(state, survey, obstacle, run) {
  way <- stay_in_r(state, survey, obstacle)
  if (is_replaying(run$journal)) replay_in_r(state, survey, run$envs[[1L]], run$journal) else way
}

failure_cause <- function(failure) {
  if (failure$kind == "sizes") "the sizes of the values do not match" else failure$cause
}

recover_version <- function(state, survey, version, run, failure) {
  check_can_run_again(state, survey, version, run, failure)
  rewind(run$seed, run$journal)
  wider <- wider_version(survey, version, run, failure)
  if (!is.null(wider)) {
    run$retries <- run$retries + 1L
    return(run_version(state, survey, add_version(survey, wider, version$kinds), run))
  }
  obstacle <- list(line = failure$line, why = sub("[.]$", "", failure_cause(failure)))
  if (!state$is_settled) survey$is_fallible <- TRUE
  note_rounds(state, survey, 0)
  obstacle$is_slow <- failure$kind == "slow"
  if (obstacle$is_slow) version$obstacle <- obstacle
  run_in_r(state, survey, obstacle, run)
}
