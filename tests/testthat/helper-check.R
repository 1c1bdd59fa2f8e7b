# One function that runs the statement whose number it is given. Statement k is on line k + 10.
mistake_program <- function(statements, ...) {
  compile(c(
    "#include <armabridge.hpp>",
    "#include <thread>",
    "using namespace arma;",
    "double deep(int n) { return n < 0 ? 0 : 1 + deep(n + 1); }",
    "auto recipe(const mat& A) { mat B = A + 1; return A + B; }",
    "const double& first(vec v) { return v(0); }",
    "[[cpp11::register]] double run(int k, const mat& X, const vec& x, const cube& C,",
    "    const sp_mat& S, const field<vec>& F, const cpp11::list& L, int n, int zero) {",
    "  const uword three = x.n_elem; double s = 0;",
    "  switch (k) {",
    sprintf("  case %d: { %s break; }", seq_along(statements), statements),
    "  } return s; }"
  ), ...)$run
}

mistake_inputs <- function() {
  list(
    X = matrix(1:12 / 2, 3L), x = c(1, 2, 3), C = array(1:24 / 2, 2:4), S = diag(3),
    F = list(1:2, 3), L = list(a = c(1, 2)), n = 100000L, zero = 0L
  )
}

# The condition or value of a check of each statement. A new R has fewer packages for each check to
# load, and after the first check, which builds, two run at a time.
check_statements <- function(run, ks, inputs = mistake_inputs()) {
  callr::r(args = list(run, ks, inputs, may_use_header()), function(run, ks, inputs, precompile) {
    options(armabridge.precompile = precompile)
    one <- function(k) {
      tryCatch(armabridge::arma_check(do.call(run, c(k, inputs))), error = identity)
    }
    cores <- if (.Platform$OS.type == "unix") 2L else 1L
    c(list(one(ks[[1L]])), parallel::mclapply(ks[-1L], one, mc.cores = cores))
  })
}

# `cases` has a row for each statement, with the fault and the words that its error must have.
expect_findings <- function(cases, found) {
  for (k in seq_len(nrow(cases))) {
    statement <- cases[k, 1L]
    expect(inherits(found[[k]], "armabridge_error_check"), paste("Not found:", statement))
    if (!inherits(found[[k]], "armabridge_error_check")) next
    expect_identical(found[[k]]$fault, cases[k, 2L], info = statement)
    expect_identical(found[[k]]$line, k + 10L, info = statement)
    expect_match(conditionMessage(found[[k]]), cases[k, 3L], fixed = TRUE, info = statement)
    expect_match(conditionMessage(found[[k]]), statement, fixed = TRUE)
  }
}

skip_without_sanitizers <- function() {
  skip_on_cran()
  skip_if(length(sanitizer_runtime()) == 0L, "The compiler has no sanitizers.")
}

as_cases <- function(...) matrix(c(...), ncol = 3L, byrow = TRUE)
