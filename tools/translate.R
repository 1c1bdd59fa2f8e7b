# Random programs against R, for tools/harden.R. ARMABRIDGE_PROGRAMS sets how many, and
# ARMABRIDGE_FIRST_SEED where they start; program k is the same in every run.

# Each batch is one unoptimised unit over the precompiled header, so R's rules are compiled once
# for all of its programs.
programs_in_batch <- 500L

# A process keeps every library that it loads, so each takes only so many programs.
programs_in_process <- 1000L

program_seeds <- function() {
  first <- as.integer(Sys.getenv("ARMABRIDGE_FIRST_SEED", "1"))
  first - 1L + seq_len(as.integer(Sys.getenv("ARMABRIDGE_PROGRAMS", "20000")))
}

in_groups <- function(x, size) split(x, (seq_along(x) - 1L) %/% size)

source_helpers <- function() {
  for (name in c("helper-translate.R", "helper-translate-programs.R")) {
    source(file.path("tests", "testthat", name))
  }
}

# Prints each disagreement. Most programs must have run compiled, or agreement would mean nothing.
batch_passes <- function(batch, build) {
  tried <- try_programs(batch)
  for (failure in tried$failures) dput(failure)
  cat(sprintf(
    "Seeds %d to %d, %s: %d programs ran compiled, in %d calls; %d disagree.\n", min(batch$seeds),
    max(batch$seeds), build, tried$programs, tried$calls, length(tried$failures)
  ))
  length(tried$failures) == 0L && tried$programs >= 0.8 * length(batch$seeds)
}

# Writing the C++ takes longest, so it is done once for all `builds`, and outside the sanitizers.
write_batches <- function(seeds, builds, folder) {
  source_helpers()
  all(vapply(in_groups(seeds, programs_in_batch), FUN.VALUE = NA, function(seeds) {
    batch <- write_programs(seeds)
    if ("sanitized" %in% builds) saveRDS(batch, file.path(folder, seeds[[1L]]), compress = FALSE)
    !"plain" %in% builds || batch_passes(batch, "plain")
  }))
}

saved_batches_pass <- function(folder) {
  source_helpers()
  files <- list.files(folder, full.names = TRUE)
  passes <- vapply(files, function(file) batch_passes(readRDS(file), "sanitized"), NA)
  length(passes) > 0L && all(passes)
}

# The lines for a new process, which fails unless the named function gives TRUE.
program_script <- function(name, ...) {
  test <- as.call(list(as.name(name), ...))
  c("source('tools/translate.R')", deparse(bquote(if (!.(test)) quit(status = 1L))))
}

with_sanitizers <- function(code) {
  withr::with_envvar(c(R_MAKEVARS_USER = withr::local_tempfile(lines = sanitizer_makevars)), code)
}

seeds_pass <- function(seeds, builds) {
  folder <- withr::local_tempdir()
  script <- withr::local_tempfile(lines = program_script("write_batches", seeds, builds, folder))
  passed <- system2(file.path(R.home("bin"), "Rscript"), shQuote(script)) == 0L
  if (!"sanitized" %in% builds) {
    return(passed)
  }
  run <- with_sanitizers(run_sanitized(program_script("saved_batches_pass", folder)))
  writeLines(c(run$console, run$findings))
  passed && run$status == 0L && length(run$findings) == 0L
}

# `builds` has "plain", "sanitized" or both.
check_translator <- function(builds) {
  install_armabridge(tempfile("library"))
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  if ("sanitized" %in% builds && !with_sanitizers(finds_planted_faults())) {
    return(FALSE)
  }
  groups <- in_groups(program_seeds(), programs_in_process)
  passes <- parallel::mclapply(groups, seeds_pass, builds, mc.cores = 2L, mc.preschedule = FALSE)
  for (error in Filter(is.character, passes)) cat(error)
  all(vapply(passes, isTRUE, NA))
}
