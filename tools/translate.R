# Random programs against R, for tools/harden.R. ARMABRIDGE_PROGRAMS sets how many, and
# ARMABRIDGE_FIRST_SEED where they start; program k is the same in every run.

# Each batch is one unoptimised unit over the precompiled header, so R's rules are compiled once
# for all of its programs.
programs_in_batch <- 500L

# A process keeps every library that it loads, so each takes only so many programs.
programs_in_process <- 2500L

program_seeds <- function() {
  first <- as.integer(Sys.getenv("ARMABRIDGE_FIRST_SEED", "1"))
  first - 1L + seq_len(as.integer(Sys.getenv("ARMABRIDGE_PROGRAMS", "20000")))
}

in_groups <- function(x, size) split(x, (seq_along(x) - 1L) %/% size)

# Prints each disagreement. Most programs must have run compiled, or agreement would mean nothing.
run_programs <- function(seeds) {
  for (name in c("helper-translate.R", "helper-translate-programs.R")) {
    source(file.path("tests", "testthat", name))
  }
  passes <- vapply(in_groups(seeds, programs_in_batch), FUN.VALUE = NA, function(seeds) {
    tried <- try_programs(seeds)
    for (failure in tried$failures) dput(failure)
    cat(sprintf(
      "Seeds %d to %d: %d programs ran compiled, in %d calls; %d disagree.\n", min(seeds),
      max(seeds), tried$programs, tried$calls, length(tried$failures)
    ))
    length(tried$failures) == 0L && tried$programs >= 0.8 * length(seeds)
  })
  all(passes)
}

program_script <- function(seeds) {
  c(
    "source('tools/translate.R')",
    sprintf("if (!run_programs(%d:%d)) quit(status = 1L)", min(seeds), max(seeds))
  )
}

check_translator <- function() {
  install_armabridge(tempfile("library"))
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  passes <- function(seeds) {
    script <- withr::local_tempfile(lines = program_script(seeds))
    system2(file.path(R.home("bin"), "Rscript"), shQuote(script)) == 0L
  }
  all(vapply(in_groups(program_seeds(), programs_in_process), passes, NA))
}

check_translator_sanitized <- function() {
  install_armabridge(tempfile("library"))
  use_makevars(sanitizer_makevars)
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  passes <- function(seeds) {
    run <- run_sanitized(program_script(seeds))
    writeLines(c(run$console, run$findings))
    run$status == 0L && length(run$findings) == 0L
  }
  finds_planted_faults() &&
    all(vapply(in_groups(program_seeds(), programs_in_process), passes, NA))
}
