# Running compilers over our own C++. Needs armabridge to be installed, for Armadillo's headers.

strict_warnings <- c("-Wall", "-Wextra", "-Wpedantic", "-Werror")

# Third-party headers are system headers, in which compilers report nothing.
include_flags <- function(peer = FALSE) {
  packages <- if (peer) c("Rcpp", "RcppArmadillo") else c("armabridge", "cpp11", "cli")
  others <- vapply(packages, function(name) system.file("include", package = name), "")
  c(if (!peer) "-Iinst/include", rbind("-isystem", c(R.home("include"), others)))
}

own_cpp_files <- function() {
  folders <- c("inst", "src", "tests", "bench", "tools")
  files <- list.files(
    folders, "[.](c|cpp|hpp|h|inl)$|^armadillo$", recursive = TRUE, full.names = TRUE
  )
  setdiff(files, "src/cpp11.cpp")
}

write_unit <- function(lines) {
  path <- tempfile(fileext = ".cpp")
  writeLines(lines, path)
  path
}

include_lines <- function(files) sprintf("#include \"%s\"", normalizePath(files))

# Runs named commands two at a time, prints the output of those that fail, and says if none did.
run_all <- function(commands) {
  run <- function(command) {
    suppressWarnings(system2(command[[1L]], shQuote(command[-1L]), stdout = TRUE, stderr = TRUE))
  }
  outputs <- parallel::mclapply(commands, run, mc.cores = 2L, mc.preschedule = FALSE)
  failed <- vapply(outputs, function(x) !is.null(attr(x, "status")) || inherits(x, "try-error"), NA)
  for (name in names(commands)[failed]) cat("FAILED:", name, outputs[[name]], sep = "\n")
  cat(sprintf("%d of %d commands succeeded.\n", sum(!failed), length(failed)))
  !any(failed)
}

install_clang <- function() {
  apt_install(c("clang", "clang-format", "clang-tidy", "libomp-dev", "libclang-rt-dev"))
}
