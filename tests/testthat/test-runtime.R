test_that("Armadillo's warnings can be caught, muffled and made errors, again and again", {
  cpp <- client()
  protected <- cpp$count_protected()
  for (round in 1:20) {
    expect_warning(value <- cpp$warns(1L, ""), "^solve\\(\\): system is singular")
    expect_equal(value, rep(1 / 3, 3L))
    expect_match(tryCatch(cpp$warns(2L, ""), warning = conditionMessage), "singular")
    expect_silent(suppressWarnings(cpp$warns(2L, "")))
    expect_silent(cpp$warns(0L, ""))
  }
  expect_identical(cpp$count_live(), 0L)
  expect_identical(cpp$count_protected(), protected)

  promoted <- callr::r(function() {
    options(warn = 2L)
    cpp <- asNamespace("bridge")
    list(replicate(3L, tryCatch(cpp$warns(1L, ""), error = conditionMessage)), cpp$count_live())
  })
  expect_match(promoted[[1L]], "converted from warning.*singular")
  expect_identical(promoted[[2L]], 0L)
})

test_that("a warning is not lost to a later error, which leaks nothing", {
  cpp <- client()
  protected <- cpp$count_protected()
  expect_warning(expect_error(cpp$warns(1L, "throw"), "out of bounds"), "singular")
  expect_warning(expect_error(cpp$warns(1L, "stop"), "stopped"), "singular")
  expect_identical(cpp$count_live(), 0L)
  expect_identical(cpp$count_protected(), protected)
})

test_that("warnings are capped, stay text, and belong to their own call", {
  cpp <- client()
  seen <- capture_warnings(cpp$warns(500L, ""))
  expect_length(seen, 51L)
  expect_match(seen[[51L]], "Further warnings")
  expect_warning(cpp$warns_text("100%s %n"), "100%s %n", fixed = TRUE)
  expect_identical(
    capture_warnings(cpp$warns_around(function() suppressWarnings(cpp$warns(1L, "")))), "outer"
  )
})

test_that("print() goes to R's console", {
  lines <- capture.output(client()$prints(matrix(1:4, 2L), "50%s:"))
  expect_identical(lines[[1L]], "50%s:")
  expect_equal(unname(as.matrix(read.table(text = lines[-1L]))), matrix(1:4, 2L))
})

test_that("other threads' output and warnings reach R through its own thread", {
  cpp <- client()
  warnings <- capture_warnings(lines <- capture.output(cpp$talks_in_parallel(20L)))
  expect_setequal(lines, paste("line", 0:19))
  expect_length(warnings, 20L)
  expect_warning(expect_output(cpp$talks_on_thread(), "^from a thread$"), "singular")
})

test_that("an exception in parallel_for() is an R error", {
  expect_same(client()$parallel_lookup(1:50, 50L), as.double(1:50))
  expect_error(client()$parallel_lookup(1:50, 100L), "out of bounds")
  skip_if_not(client()$has_openmp())
  expect_error(client()$converts_in_parallel(), "cannot run in a parallel region")
})

test_that("the thread count follows the option and the limits", {
  skip_if_not(client()$has_openmp())
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = NA)
  usual <- client()$team_size()
  for (n in c(1, 3)) {
    expect_equal(withr::with_options(list(armabridge.threads = n), client()$team_size()), n)
  }
  expect_identical(client()$team_size(), usual)

  withr::local_options(armabridge.threads = 4L)
  expect_identical(
    withr::with_envvar(c("_R_CHECK_LIMIT_CORES_" = "TRUE"), client()$team_size()), 2L
  )
  limited <- callr::r(
    function() {
      options(armabridge.threads = 4L)
      asNamespace("bridge")$team_size()
    },
    env = c(OMP_THREAD_LIMIT = "3")
  )
  expect_identical(limited, 3L)
  for (bad in list(0, 1.5, "2", NA_real_, 1:2, 1e6)) {
    options(armabridge.threads = bad)
    expect_error(client()$team_size(), "options(armabridge.threads)", fixed = TRUE)
  }
})

test_that("mclapply() after a threaded call does not hang, even on a library that it loads", {
  skip_on_os("windows")
  client()
  sums <- callr::r(timeout = 60, function() {
    options(armabridge.threads = 2L)
    cpp <- asNamespace("bridge")
    x <- matrix(sin(1:2e5), ncol = 2L)
    cpp$threaded_exp(x[, 1L])
    unlist(parallel::mclapply(1:2, mc.cores = 2L, function(i) {
      fit <- armabridge::arma_lm_fit(x, x[, 1L])
      c(sum(cpp$threaded_exp(x[, 1L])), cpp$team_size(), sum(fit$coefficients))
    }))
  })
  expect_equal(sums, rep(c(sum(exp(sin(1:1e5))), 1, 1), 2L))
})

test_that("a long loop can be interrupted, and leaks nothing", {
  skip_on_os("windows")
  cpp <- client()
  protected <- cpp$count_protected()
  signal <- function() system(sprintf("(sleep 0.3; kill -INT %d)", Sys.getpid()), wait = FALSE)
  spin <- function(warn) tryCatch(cpp$spins(signal, 30, warn), interrupt = function(e) class(e))
  expect_match(spin(FALSE), "interrupt", all = FALSE)
  # A warning that is waiting is raised on the way out, without disturbing the jump.
  expect_warning(seen <- spin(TRUE), "singular")
  expect_match(seen, "interrupt", all = FALSE)
  expect_identical(cpp$count_live(), 0L)
  expect_identical(cpp$count_protected(), protected)
})

test_that("the progress bar is drawn, and removed after an error", {
  client()
  seen <- callr::r(function() {
    options(cli.progress_show_after = 0, cli.progress_clear = FALSE, cli.dynamic = FALSE)
    cpp <- asNamespace("bridge")
    text <- character()
    record <- function(m) text <<- c(text, conditionMessage(m))
    withCallingHandlers(cpp$shows_progress(60L, "Fitting {x}", FALSE), message = record)
    failure <- tryCatch(cpp$shows_progress(10L, "", TRUE), error = conditionMessage)
    list(text = text, failure = failure, open = cli::cli_progress_num())
  }, env = c(CLI_TICK_TIME = "50"))
  expect_match(seen$text, "Fitting \\{x\\}.*%", all = FALSE)
  expect_identical(seen[-1L], list(failure = "gave up", open = 0L))
})

test_that("a callback takes and returns Armadillo types", {
  cpp <- client()
  expect_same(cpp$iterate(function(x, i) x * 2 + i, 1:2, 3L), c(12, 20))
  expect_error(cpp$iterate(function(x, i) "a", 1, 1L), "the R function returned: Expected numbers")
  own <- errorCondition("mine", class = "own")
  expect_error(cpp$iterate(function(x, i) stop(own), 1, 1L), class = "own")
  expect_error(cpp$iterate(1, 1, 1L), "Expected a function for armabridge::callback")
  expect_identical(cpp$count_live(), 0L)
})

test_that("a bare R error, which skips C++ unwinding, leaves the runtime in order", {
  expected <- withr::with_seed(1L, runif(2L))
  withr::local_seed(1L)
  expect_error(client()$jumps_out(), "a bare R error")
  expect_false(bindingIsActive(".Random.seed", globalenv()))
  expect_identical(runif(1L), expected[[2L]])
  expect_silent(client()$warns(0L, ""))
})
