# Runs the tests of the worked examples and of the clients under arma_check(), for tools/harden.R.

# Tests of addresses, and those that start another R, fail here. Only a finding counts, and that
# enough tests passed to show that the code ran.
runs_without_alarm <- function(filter, package = NULL) {
  passed <- tryCatch(
    armabridge::arma_check(package = package, {
      results <- testthat::test_dir(
        file.path("tests", "testthat"), filter,
        reporter = "silent", package = "armabridge", load_package = "installed",
        stop_on_failure = FALSE
      )
      with(as.data.frame(results), failed == 0L & !error & !skipped)
    }),
    armabridge_error_check = function(finding) {
      cat(finding$report, "\n")
      FALSE
    }
  )
  cat(sprintf("%s: %d of %d tests passed.\n", filter, sum(passed), length(passed)))
  mean(passed) > 0.5
}

check_false_alarms <- function() {
  install_armabridge(tempfile("library"))
  Sys.setenv(NOT_CRAN = "true")
  clients <- list2env(
    list(teardown_env = globalenv, test_path = testthat::test_path),
    parent = asNamespace("armabridge")
  )
  sys.source(file.path("tests", "testthat", "setup-clients.R"), clients)
  paths <- file.path(tempfile(), c("bridge", "dropin"))
  clients$new_bridge_client(paths[[1L]])
  clients$new_dropin_client(paths[[2L]])
  all(
    runs_without_alarm("examples|rmath"),
    runs_without_alarm("signatures|dense|sparse|wrappers|random|samplers|lists|blame", paths[[1L]]),
    runs_without_alarm("dropin$", paths[[2L]])
  )
}
