# What arma_translate() and print() say of a translation.

# The lines that call R from a compiled loop, with their shares of the example's `seconds`.
lines_calling_r <- function(survey, seconds) {
  version <- Find(function(each) !is.null(each$seconds), survey$versions)
  if (is.null(version) || !is.null(version$obstacle)) {
    return(NULL)
  }
  roles <- vapply(version$calls, `[[`, "", "role")
  is_shown <- version$seconds > 0 | roles %in% c("pure", "foreign")
  lines <- vapply(version$calls, `[[`, 0L, "line")[is_shown]
  spent <- vapply(split(version$seconds[is_shown], lines), sum, 0)
  share <- if (!is.null(seconds)) sprintf(", in %.0f%% of the time", 100 * pmin(spent / seconds, 1))
  quoted <- vapply(survey$lines[as.integer(names(spent))], quote_line, "")
  sprintf("%s: a part runs in R%s.", quoted, share %||% "")
}

# The lines that call R, and those that send a loop to R, now or if a run reaches them.
lines_left_in_r <- function(state, seconds = NULL) {
  surveys <- unlist(state$surveys)
  guarded <- lapply(surveys, function(survey) {
    left <- do.call(c, lapply(survey$versions, `[[`, "left"))
    vapply(left, describe_obstacle, "", survey = survey)
  })
  helpers <- unlist(lapply(surveys, function(survey) lapply(survey$helpers, `[[`, "name")))
  buried <- Filter(function(note) !isTRUE(note$defines %in% helpers), state$buried)
  c(
    unlist(lapply(surveys, lines_calling_r, seconds)), sprintf("A loop runs in R. %s", state$told),
    sprintf("A loop runs in R if it reaches this. %s", setdiff(unlist(guarded), state$told)),
    sprintf("A loop runs in R. %s: only R calls this function.", vapply(buried, quote_line, ""))
  )
}

# Below this many seconds, a ratio would mostly measure the cost of a call.
shortest_timed <- 0.02

is_given_up <- function(version) !is.null(version$routine) && !is.null(version$obstacle)

report_translation <- function(state, r_seconds, cpp_seconds) {
  left <- lines_left_in_r(state, cpp_seconds)
  if (state$runs == 0 && !any(vapply(translation_versions(state), is_given_up, NA))) {
    if (length(left) == 0L) left <- "The example reaches no loop. Give one that does."
    abort("untranslatable", sprintf("Nothing in %s() could be compiled.", state$name), left)
  }
  gain <- if (r_seconds < shortest_timed) {
    "The example is too quick to show the gain."
  } else {
    sprintf(
      "The example took %.2g s in R and %.2g s compiled: %.2g times as fast.", r_seconds,
      cpp_seconds, r_seconds / cpp_seconds
    )
  }
  first <- sprintf("%s() is compiled, and agrees with R. %s", state$name, gain)
  message(paste(c(first, sprintf("i %s", left)), collapse = "\n"))
}

# The function's body, with a call of each compiled loop's C++ in its place.
remaining_r <- function(code, state) {
  replace_sites(code, function(site, number) {
    for (survey in state$surveys[[number]]) {
      version <- Find(function(each) !is.null(each$routine), survey$versions)
      if (!is.null(version)) {
        return(as.call(lapply(c(version$name, variable_label(version$passed)), as.name)))
      }
    }
  })
}

#' @export
print.arma_translation <- function(x, ...) {
  state <- translation_state(x)
  check_translation_format(state)
  shell <- as.function(c(formals(x), list(remaining_r(body(x), state))))
  cat(sprintf("<translated function> %s", state$name), deparse(shell, 80L), sep = "\n")
  cat(sprintf("# %s\n", lines_left_in_r(state)), sep = "")
  versions <- Filter(function(each) !is.null(each$routine), translation_versions(state))
  if (length(versions) > 0L) {
    cat("", write_source(versions, vapply(versions, `[[`, "", "name")), sep = "\n")
  }
  invisible(x)
}
