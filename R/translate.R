#' Make a slow R function fast
#'
#' Give `arma_translate()` one small example of a call. It compiles the function's loops to C++, and
#' returns a function with the same arguments, defaults and result. [sapply()] and its kin count as
#' loops. Code before and after the loops stays in R, and so does whatever a loop calls that is not
#' compiled, such as [lm()]. A function with no loop is translated whole. Printing the new function
#' shows the R that is left, and the C++.
#'
#' @section The example runs twice:
#' It runs once in R, which shows the types, and once compiled, from the same seed. Unless the
#' values, types, attributes and random stream agree, that is an error, and the example runs up to
#' twice more to find the cause. A single number in a list that differs between two runs in R, such
#' as the time taken, is not compared. Your seed and variables are left as they were. Whatever else
#' the example does, such as printing or writing a file, happens each time.
#'
#' @section Other input:
#' Any later call gives R's answer up to rounding, or an error that quotes the line. Sizes, values,
#' global variables and your other functions may all change. Arguments of another type or shape are
#' translated afresh, which takes a few seconds. A loop that cannot be compiled, or that meets a
#' case that its C++ does not cover, runs in R, and a message names the line.
#' `vignette("translate")` lists what is compiled. After an edit to the function itself, translate
#' it again.
#'
#' The function can be saved with [saveRDS()] or sent to a worker, as those of [arma_source()] can.
#' It keeps the example's data, up to 1 MB, for the test that [create_package()] writes.
#'
#' @param example A call of an R function, such as `gibbs(y, draws = 100)`.
#' @return A function of class `arma_translation`. If no loop can be compiled, that is an error of
#'   class `armabridge_error_untranslatable`, which gives the reasons.
#' @seealso [create_package()] and [use_armadillo()] put the function in a package, and
#'   [arma_write_cpp()] writes its C++ to a file.
#' @examples
#' \dontshow{old <- Sys.getenv("ARMABRIDGE_CACHE_DIR")
#' Sys.setenv(ARMABRIDGE_CACHE_DIR = tempfile())}
#' \donttest{
#' walk <- function(steps, pull = 0.9) {
#'   x <- numeric(steps)
#'   for (t in 2:steps) x[t] <- pull * x[t - 1] + rnorm(1)
#'   x
#' }
#' fast <- arma_translate(walk(100))
#' sd(fast(1e6, pull = 0.5))
#' fast
#' }
#' \dontshow{arma_cache_clear()
#' Sys.setenv(ARMABRIDGE_CACHE_DIR = old)}
#' @export
arma_translate <- function(example) {
  example <- substitute(example)
  caller <- parent.frame()
  f <- example_function(example, caller)
  fast <- new_translation(f, if (is.name(example[[1L]])) as.character(example[[1L]]) else "f")
  state <- translation_state(fast)
  # R would otherwise do this during a timed run.
  fast <- structure(compiler::cmpfun(fast, list(suppressAll = TRUE)), class = class(fast))

  shared <- find_shared(f, example, caller)
  users_seed <- current_seed()
  on.exit(restore_seed(users_seed))
  seed <- starting_seed()
  run <- function(learn) {
    state$is_learning <- learn
    run_example(fast, state, example, caller, shared, seed)
  }
  again <- function(learn) suppressWarnings(suppressMessages(run(learn)))

  state$is_settled <- FALSE
  in_r <- run(learn = TRUE)
  in_r$seconds <- in_r$seconds - state$overhead
  compile_versions(translation_versions(state), state$name)
  state$overhead <- 0
  in_cpp <- again(learn = FALSE)
  in_cpp$seconds <- in_cpp$seconds - state$overhead
  check_agreement(state, in_r, in_cpp, function() {
    # A time in the result must differ from that of the first run.
    state$pause <- 0.05 + 2 * in_r$seconds
    again(learn = TRUE)
  })
  report_translation(state, in_r$seconds, in_cpp$seconds)
  state$example <- keep_example(example, caller, list(in_r$value, in_cpp$value))
  list2env(list(is_settled = TRUE, is_learning = FALSE, frame = NULL, pause = NULL), state)
  fast
}

example_function <- function(example, caller) {
  usage <- "Write one small call of your function, as in arma_translate(gibbs(y, draws = 100))."
  if (!is.call(example) || head_of(example) == "function") {
    abort("argument", "`example` must be a call, with arguments.", usage)
  }
  head <- example[[1L]]
  f <- if (is.name(head)) {
    get0(as.character(head), caller, mode = "function")
  } else {
    eval(head, caller)
  }
  if (inherits(f, "arma_translation")) f <- translation_state(f)$original
  if (typeof(f) != "closure" || isS4(f) || inherits(f, "arma_function")) {
    abort("argument", sprintf("`%s` is not a function written in R.", one_line(head)), usage)
  }
  if (".run_loop" %in% all.names(body(f))) {
    abort(
      "argument", sprintf("`%s` has compiled loops already.", one_line(head)),
      "Translate the original. A package keeps that in the function's test, in tests/testthat."
    )
  }
  f
}

new_translation <- function(f, name) {
  lifted <- lift_loops(f)
  state <- list2env(parent = emptyenv(), list(
    format = translation_format, name = name, original = f, home = environment(f),
    formals = formals(f), locals = union(names(formals(f)), targets_in(body(f))),
    cleans_up = "on.exit" %in% all.names(body(f)), sites = lifted$sites, buried = lifted$buried,
    always = lifted$always, reassigned = targets_in(body(f), "<<-", skip = character())
  ))
  check_translation_format(state)
  # A namespace is saved by name, and loaded when the function is.
  enter <- function(number) .translate_enter(state, number, parent.frame())
  environment(enter) <- list2env(list(state = state), parent = topenv())
  env <- list2env(list(.compiled_loop = enter), parent = environment(f))
  fast <- as.function(c(formals(f), list(lifted$body)), env)
  structure(fast, class = c("arma_translation", "function"))
}

translation_state <- function(f) environment(environment(f)$.compiled_loop)$state

translation_versions <- function(state) {
  unlist(lapply(unlist(state$surveys), function(survey) rev(survey$versions)))
}
