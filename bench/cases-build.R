# Compile times.

median_rows <- function(case, rounds, ...) {
  runs <- list(...)
  seconds <- replicate(rounds, vapply(runs, function(run) run(), 0))
  new_rows("Compiling", case, names(runs), apply(rbind(seconds), 1L, stats::median))
}

edited_function <- function(body) {
  signature <- "arma::vec f(const arma::mat& X, const arma::vec& y)"
  sprintf("%s { return %.17g * %s; }", signature, stats::runif(1L), body)
}

bench_inline <- function() {
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  edit_to_call <- function(case, body) {
    timed <- function(define) {
      function() seconds_of(define(edited_function(body), env = new.env())(diag(2), 1:2))
    }
    rcpp_function <- function(...) Rcpp::cppFunction(..., depends = "RcppArmadillo")
    median_rows(
      case, 5L, armabridge = timed(armabridge::arma_function), RcppArmadillo = timed(rcpp_function)
    )
  }
  unchanged <- edited_function("X * y")
  first <- seconds_of(suppressMessages(armabridge::arma_function(unchanged, new.env())))
  in_new_process <- function() {
    callr::r(
      function(code) system.time(armabridge::arma_function(code))[["elapsed"]], list(unchanged)
    )
  }
  rbind(
    new_rows("Compiling", "first use, with the one-time header", "armabridge", first),
    edit_to_call("edit to call, X * y", "X * y"),
    edit_to_call("edit to call, solve(X, y)", "arma::solve(X, y)"),
    median_rows(
      "unchanged code in a new process, with loading armabridge", 7L, armabridge = in_new_process
    )
  )
}

# The time is that of arma_check() alone, on a function that it has not seen.
bench_check <- function() {
  check <- function() {
    f <- armabridge::arma_function(edited_function("arma::solve(X, y)"), new.env())
    seconds_of(suppressMessages(armabridge::arma_check(f(diag(2), 1:2))))
  }
  rbind(
    median_rows("first arma_check(), with its one-time header", 1L, armabridge = check),
    median_rows("arma_check() after an edit, solve(X, y)", 5L, armabridge = check)
  )
}

# The created package with `n_files` copies of its source file, beside the same for Rcpp.
time_package <- function(case, n_files, rounds) {
  path <- suppressMessages(armabridge::create_package(file.path(tempfile(), "created")))
  source <- readLines(file.path(path, "src", "ols.cpp"))
  for (i in seq_len(n_files - 1L)) {
    name <- sprintf("ols%d", i)
    writeLines(gsub("\\bols", name, source), file.path(path, "src", paste0(name, ".cpp")))
  }
  suppressMessages(armabridge::update_package(path))
  sources <- list.files(file.path(path, "src"), "^ols", full.names = TRUE)
  twin <- new_kernel_package("twin", "RcppArmadillo", vapply(sources, as_rcpp_source, ""))
  build <- function(path) function() seconds_of(install_quietly(path, jobs = 1L))
  rows <- median_rows(case, rounds, armabridge = build(path), RcppArmadillo = build(twin))

  size <- function(name) sum(file.size(dir(system.file("libs", package = name), full.names = TRUE)))
  rows$mb <- round(c(size("created"), size("twin")) / 2^20, 1L)
  rows
}

bench_package <- function() {
  rbind(
    time_package("clean build of a package", 1L, 5L),
    time_package("clean build of a package with ten files", 10L, 1L)
  )
}

# From source into an empty library, on one core and without the download. Returns the number of
# packages too.
time_install <- function(name, tarball = NULL) {
  repository <- withr::local_tempdir()
  known <- utils::available.packages(type = "source")
  direct <- if (is.null(tarball)) name else names(read_needs(c("Imports", "LinkingTo")))
  needs <- unlist(tools::package_dependencies(direct, known, "strong", recursive = TRUE))
  needs <- intersect(c(direct, needs), rownames(known))
  utils::download.packages(needs, repository, type = "source", quiet = TRUE)
  file.copy(as.character(tarball), repository)
  tools::write_PACKAGES(repository)

  library <- withr::local_tempdir()
  env <- c(
    R_LIBS = library, R_LIBS_USER = library, R_LIBS_SITE = library, MAKEFLAGS = "",
    R_ENVIRON = withr::local_tempfile(lines = "")
  )
  install <- function(name, url) {
    .libPaths(.libPaths()[[1L]], include.site = FALSE)
    utils::install.packages(name, contriburl = url, quiet = TRUE)
  }
  seconds <- seconds_of(
    callr::r(install, list(name, paste0("file://", repository)), libpath = library, env = env)
  )
  stopifnot(all(c(name, needs) %in% list.files(library)))
  c(seconds, length(list.files(library)))
}

bench_install <- function() {
  source(file.path("tools", "dependencies.R"))
  found <- cbind(
    armabridge = time_install("armabridge", build_tarball(withr::local_tempdir(), manual = FALSE)),
    cpp11armadillo = if (has_cpp11armadillo()) time_install("cpp11armadillo")
  )
  new_rows("Installing", "from source", colnames(found), found[1L, ], found[2L, ])
}
