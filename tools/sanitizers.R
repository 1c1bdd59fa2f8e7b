# Running the tests under AddressSanitizer and UBSan, for tools/harden.R.

# R needs the sanitizer's runtime preloaded; the compilers that it starts would only be slowed.
# UBSan reports only to the console, which a test's subprocess may hide, so a finding must be fatal.
sanitizer_makevars <- c(
  "CXX = env -u LD_PRELOAD g++ -std=gnu++14 -fsanitize=address,undefined -fno-sanitize-recover=all",
  "CXXFLAGS = -O1 -g1 -fno-omit-frame-pointer"
)

# R and the tools that it starts have leaks of their own; ours are allocated by our libraries.
sanitizer_findings <- function(folder) {
  logs <- lapply(list.files(folder, full.names = TRUE), readLines)
  reports <- strsplit(paste(unlist(lapply(logs, c, "")), collapse = "\n"), "\n\n+")[[1L]]
  is_leak <- grepl("leak of", reports, fixed = TRUE)
  ours <- grepl("#[1-3] [^\n]*(armabridge|arma::|bridge[.]so|dropin[.]so)", reports)
  reports[grepl("ERROR: AddressSanitizer|runtime error", reports) | (is_leak & ours)]
}

# Runs lines of R in a new process. Returns its exit status, its messages and the findings.
run_sanitized <- function(lines) {
  logs <- withr::local_tempdir()
  withr::local_envvar(
    ASAN_OPTIONS = sprintf("log_path=%s/asan:allocator_may_return_null=1", logs),
    LSAN_OPTIONS = "exitcode=0"
  )
  runtime <- function(name) system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
  preload <- sprintf("LD_PRELOAD=%s:%s", runtime("libasan.so"), runtime("libstdc++.so"))
  script <- withr::local_tempfile(lines = lines)
  console <- file.path(logs, "console")
  command <- shQuote(c(preload, file.path(R.home("bin"), "Rscript"), script))
  status <- system2("env", command, stderr = console)
  list(status = status, console = readLines(console), findings = sanitizer_findings(logs))
}

# A clean run means something only if faults that are planted are found.
finds_planted_faults <- function() {
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  code <- "double fault(int kind, int n) {
    if (kind == 1) return n * n;
    if (kind == 2) return (new arma::vec(n))->n_elem;
    return arma::vec(n).memptr()[n];
  }"
  signs <- c("signed integer overflow", "leak of", "heap-buffer-overflow")
  is_found <- function(kind) {
    run <- run_sanitized(c(
      "options(armabridge.precompile = FALSE)",
      deparse(bquote(invisible(armabridge::arma_function(.(code))(.(kind), 100000L))))
    ))
    any(grepl(signs[[kind]], run$findings, fixed = TRUE))
  }
  found <- vapply(seq_along(signs), is_found, NA)
  cat(sprintf("Planted %s: %s\n", signs, ifelse(found, "found", "MISSED")), sep = "")
  all(found)
}

check_sanitizers <- function(filter) {
  # Both steps would load the library, which needs the preloaded runtime.
  install_armabridge(tempfile("library"), options = c("--no-test-load", "--no-byte-compile"))
  if (!finds_planted_faults()) {
    return(FALSE)
  }
  run <- run_sanitized(c(
    "source('tools/run-tests.R')", sprintf("if (!run_tests('%s')) quit(status = 1L)", filter)
  ))
  writeLines(run$console)
  cat(run$findings, sprintf("%d sanitizer findings.\n", length(run$findings)), sep = "\n\n")
  run$status == 0L && length(run$findings) == 0L
}
