# The kernels, alone and under Armadillo.

# Each operation of algebra.cpp in R. Those marked `definite` are given such a matrix.
operations <- local({
  definite <- function(f) structure(f, definite = TRUE)
  list(
    product = `%*%`, transposed = function(a, b) 2 * t(b %*% a),
    vector = function(a, b) (a + t(a)) %*% b[, 1L],
    cross = function(a, b) crossprod(a) + tcrossprod(b), dot = function(a, b) sum(a * b),
    norm = function(a, b) norm(a, "F"), norm1 = function(a, b) sum(abs(a)), solve = solve,
    fast = solve, sympd = definite(function(a, b) solve(a, b)),
    gram = function(a, b) solve(crossprod(a), b), upper = backsolve,
    lower = function(a, b) forwardsolve(a, b[, 1L]), inv = function(a, b) solve(a),
    inv_gram = function(a, b) solve(crossprod(a)), inv_sympd = definite(function(a, b) solve(a)),
    inv_lower = function(a, b) forwardsolve(a, diag(nrow(a))),
    chol = definite(function(a, b) chol(a)), chol_lower = definite(function(a, b) t(chol(a))),
    det = function(a, b) det(a), log_det = function(a, b) determinant(a)$modulus,
    rcond = function(a, b) rcond(a), rcond_after_solve = function(a, b) rcond(a),
    log_det_sympd = definite(function(a, b) determinant(a)$modulus),
    tall = function(a, b) qr.solve(rbind(a, b), rbind(b, b)),
    wide = function(a, b) t(cbind(a, b)) %*% solve(tcrossprod(cbind(a, b)), b),
    pinv = function(a, b) qr.solve(rbind(a, b), diag(2L * nrow(a))),
    eigenvalues = definite(function(a, b) cbind(rev(eigen(a)$values))),
    singular_values = function(a, b) svd(a)$d
  )
})

operands <- function(name, n) {
  a <- matrix(runif(n * n, -1, 1), n) / sqrt(n) + 2 * diag(n)
  list(if (isTRUE(attr(operations[[name]], "definite"))) crossprod(a) else a, t(a) + 1 / n)
}

test_that("every kernel has LAPACK's backward error, and touches nothing but its operands", {
  skip_on_cran()
  skip_on_os("windows")
  config <- function(name) strsplit(trimws(run_r_cmd("config", name)), " +")[[1L]]
  program <- withr::local_tempfile()
  command <- c(
    config("CXX"), "-O2", if (client()$has_openmp()) "-fopenmp", "-I", include_dir("armabridge"),
    test_path("clients", "kernels", "properties.cpp"), "-o", program, config("LAPACK_LIBS"),
    # R's own LAPACK reports errors through R.
    config("BLAS_LIBS"), if ("-lRlapack" %in% config("LAPACK_LIBS")) "-lR"
  )
  expect_identical(system2(command[[1L]], shQuote(command[-1L])), 0L)
  output <- suppressWarnings(system2(program, "201", stdout = TRUE, stderr = TRUE))
  expect_match(paste(output, collapse = "\n"), "^Tried portable.*\\d{5,} checks, 0 failures[.]$")
})

test_that("Armadillo gives R's answers on each instruction set, and with none", {
  operate <- algebra()$operate
  withr::local_seed(1L)
  for (name in names(operations)) {
    for (n in c(1:6, 9L, 17L, 33L, 60L, 110L)) {
      x <- operands(name, n)
      expected <- c(do.call(operations[[name]], x))
      run <- function(set) c(on_kernels(set, operate(name, x[[1L]], x[[2L]])))
      found <- lapply(c("none", kernel_sets()), run)
      expect_equal(found, rep(list(expected), length(found)), tolerance = 1e-11, info = name)
    }
  }
})

test_that("each operation reaches the kernels, which read their setting at every call", {
  operate <- algebra()$operate
  for (name in names(operations)) {
    x <- operands(name, 8L)
    expect_error(
      on_kernels("mmx", operate(name, x[[1L]], x[[2L]])), "ARMABRIDGE_KERNELS .* \"mmx\"",
      info = name
    )
  }
  x <- matrix(sin(1:400), 20L)
  expect_identical(on_kernels("none", operate("product", x, x)), x %*% x)
  s <- crossprod(x) + diag(20)
  expect_identical(on_kernels("none", operate("chol", s, x)), chol(s))
})

test_that("packages and the drop-in have the kernels, and a macro takes them out", {
  x <- matrix(sin(1:400), 20L)
  expect_error(on_kernels("mmx", client()$multiply(x, x)), "ARMABRIDGE_KERNELS")
  expect_error(on_kernels("mmx", client("dropin")$many_forms(x)), "ARMABRIDGE_KERNELS")
  expect_equal(client("dropin")$many_forms(x)$expression, crossprod(x) + 1)
  without <- compile(c(
    "#define ARMABRIDGE_NO_KERNELS", "#include <armabridge.hpp>",
    "[[cpp11::register]] arma::mat f(const arma::mat& x) { return x * x; }"
  ))
  expect_identical(on_kernels("mmx", without$f(x)), x %*% x)
})

test_that("singular, indefinite and missing input fails or warns as it does without them", {
  operate <- algebra()$operate
  outcome <- function(set, name, a) {
    said <- character()
    value <- withCallingHandlers(
      tryCatch(on_kernels(set, operate(name, a, a + 1)), error = conditionMessage),
      warning = function(w) {
        said <<- c(said, conditionMessage(w))
        invokeRestart("muffleWarning")
      }
    )
    list(said, if (is.character(value)) value else is.finite(value), identical(c(value), 0))
  }
  withr::local_seed(2L)
  for (n in c(2L, 3L, 4L, 7L, 12L, 40L)) {
    s <- crossprod(matrix(rnorm(n * n), n)) + diag(n)
    twice <- c(1L, seq_len(n - 1L))
    inputs <- list(
      matrix(seq_len(n * n), n), matrix(1, n, n), matrix(0, n, n), s[twice, ], s[twice, twice], -s,
      1 / outer(seq_len(n), seq_len(n) - 1, `+`), tcrossprod(seq_len(n)), s * 1e-305, s * 1e305,
      replace(s, 1L, NA), replace(s, n * n, Inf), replace(s, c(2L, n + 1L), NaN)
    )
    for (k in seq_along(inputs)) {
      for (name in c("product", "solve", "fast", "sympd", "inv", "inv_sympd", "chol", "det")) {
        expect_identical(
          outcome("", name, inputs[[k]]), outcome("none", name, inputs[[k]]),
          info = paste(name, "of input", k, "at", n)
        )
      }
    }
  }
})

test_that("a matrix that is singular after an earlier small pivot is judged by LAPACK too", {
  operate <- algebra()$operate
  fails <- function(set, name, a) {
    inherits(try(on_kernels(set, operate(name, a, a)), silent = TRUE), "try-error")
  }
  withr::local_seed(6L)
  for (extra in c(1L, 9L, 40L)) {
    verdicts <- replicate(60L, {
      year <- 2000 + sample(0:2, 100L, replace = TRUE)
      gram <- crossprod(cbind(1, year, year - 2001, matrix(sample(0:3, 100L * extra, TRUE), 100L)))
      a <- matrix(sample(-3:3, (extra + 3L)^2, TRUE), extra + 3L)
      a[, 2L] <- 1e7 * a[, 1L] + a[, 3L]
      both <- function(set) c(fails(set, "chol", gram), fails(set, "inv", a))
      cbind(both(""), both("none"))
    })
    expect_true(any(verdicts[, 2L, ]))
    expect_identical(verdicts[, 1L, ], verdicts[, 2L, ])
  }
})

test_that("error that grows over many moderate pivots does not hide a singular matrix", {
  operate <- algebra()$operate
  fails <- function(set, name, a) {
    inherits(try(suppressWarnings(on_kernels(set, operate(name, a, a))), TRUE), "try-error")
  }
  names <- c("chol", "chol_lower", "inv_sympd", "log_det_sympd", "inv")
  verdicts <- function(set, a) vapply(names, fails, NA, set = set, a = a)
  walk <- function(n, a, b) crossprod(a * diag(n)[-n, ] - b * diag(n)[-1L, ])
  expect_error(chol(walk(20L, 3, 5)))
  expect_true(all(verdicts("", walk(20L, 3, 5))[1:4]))
  grid <- expand.grid(n = c(4L, 8L, 14L, 20L, 31L), a = c(0.3, 3, 7), b = c(0.7, 5, 11))
  for (a in do.call(Map, c(walk, grid))) expect_identical(verdicts("", a), verdicts("none", a))
})

test_that("a textbook's answer is exact wherever LAPACK's is", {
  operate <- algebra()$operate
  a <- matrix(c(9, 15, 15, 26), 2L)
  expect_identical(operate("chol", a, a), matrix(c(3, 0, 5, 1), 2L))
  expect_identical(operate("chol", a / 4, a), matrix(c(3, 0, 5, 1), 2L) / 2)
  # OpenBLAS is exact less often than the reference, whose every bit must be matched.
  is_reference <- !has_tuned_blas()
  compared <- 0L
  is_as_exact <- function(name, a, b) {
    theirs <- on_kernels("none", operate(name, a, b))
    if (is_reference || all(theirs == round(theirs))) {
      expect_identical(operate(name, a, b), theirs, info = name)
      compared <<- compared + 1L
    }
  }
  withr::local_seed(7L)
  for (n in rep(2:8, 10L)) {
    upper <- diag(as.double(sample(60L, n)))
    upper[upper.tri(upper)] <- sample(-5:5, choose(n, 2L), TRUE)
    x <- matrix(as.double(sample(-9:9, 2L * n, TRUE)), n)
    a <- crossprod(upper)
    if (is_reference) expect_identical(operate("chol", a, x), upper)
    is_as_exact("chol", a, x)
    expect_identical(operate("upper", upper, upper %*% x), x)
    for (name in c("solve", "sympd", "gram", "inv", "inv_sympd", "det", "tall")) {
      is_as_exact(name, a, if (name == "tall") upper else a %*% x)
    }
  }
  expect_gt(compared, 100L)
})

test_that("equal rows give equal products, and no product is -0", {
  operate <- algebra()$operate
  for (set in kernel_sets()) {
    for (n in c(3L, 17L, 33L, 70L)) {
      rows <- matrix(c(0.3, 0.2, 0.1), n, 3L, byrow = TRUE)
      expect_length(unique(c(on_kernels(set, operate("product", rows, matrix(1, 3L))))), 1L)
      zeros <- on_kernels(set, operate("product", -rows, matrix(0, 3L, 2L)))
      expect_identical(1 / zeros, matrix(Inf, n, 2L))
    }
  }
})

test_that("the inverse of a smooth kernel's matrix has a small residual", {
  x <- seq(0, 1, length.out = 30L)
  a <- exp(-outer(x, x, "-")^2 / 0.1) + diag(1e-8, 30L)
  for (set in kernel_sets()) {
    inverse <- on_kernels(set, algebra()$operate("inv_sympd", a, a))
    expect_lt(max(abs(inverse %*% a - diag(30))), 2e-7)
  }
})

test_that("on the reference BLAS, large results are right on any number of threads and in a fork", {
  withr::local_seed(3L)
  names <- c("product", "cross", "solve", "sympd", "upper", "inv", "inv_gram", "inv_sympd", "chol")
  names <- c(names, "tall", "wide", "eigenvalues")
  inputs <- lapply(stats::setNames(nm = names), operands, n = 420L)
  found <- on_reference_blas(inputs = inputs, code = function(cpp, inputs) {
    run <- function(threads) {
      options(armabridge.threads = threads)
      Map(function(name, x) cpp$operate(name, x[[1L]], x[[2L]]), names(inputs), inputs)
    }
    runs <- c(lapply(1:3, run), parallel::mccollect(parallel::mcparallel(run(2L))))
    list(runs = unname(runs), in_r = inputs$product[[1L]] %*% inputs$product[[2L]])
  })
  for (name in names) {
    expect_equal(found$runs[[1L]][[name]], do.call(operations[[name]], inputs[[name]]), info = name)
  }
  expect_identical(found$runs[-1L], found$runs[rep(1L, 3L)])
  # The last digits show that the product was not the reference BLAS's.
  expect_false(identical(found$runs[[1L]]$product, found$in_r))
})

test_that("on a tuned BLAS, large problems stay with it", {
  skip_if_not(has_tuned_blas())
  x <- matrix(sin(1:90000), 300L)
  expect_identical(algebra()$operate("product", x, x), x %*% x)
})

test_that("calls inside parallel_for give the same digits", {
  withr::local_seed(4L)
  for (n in c(6L, 150L)) {
    a <- array(replicate(20L, operands("solve", n)[[1L]]), c(n, n, 20L))
    found <- on_reference_blas(function(cpp, a) lapply(c(TRUE, FALSE), cpp$solve_each, A = a), a)
    expect_identical(found[[1L]], found[[2L]])
    expect_equal(found[[1L]], apply(a, 3L, function(x) sum(solve(x, crossprod(x)))))
  }
})

test_that("a long product can be interrupted from inside", {
  # R would notice the interrupt afterwards too, but then the value would have been returned.
  seen <- on_reference_blas(function(cpp) {
    cpp$long_product(2L, function() NULL)
    signal <- function() system(sprintf("(sleep 0.1; kill -INT %d)", Sys.getpid()), wait = FALSE)
    options(armabridge.threads = 1L)
    value <- NULL
    tryCatch(
      {
        value <- cpp$long_product(7000L, signal)
        Sys.sleep(5)
      },
      interrupt = function(e) NULL
    )
    list(value, cpp$long_product(300L, function() NULL))
  })
  expect_identical(seen, list(NULL, 300))
})

test_that("an RcppArmadillo package gets the kernels from one include", {
  skip_on_cran()
  path <- file.path(withr::local_tempdir(), "withrcpp")
  files <- list(
    DESCRIPTION = c(
      "Package: withrcpp", "Version: 1.0", "LinkingTo: armabridge, Rcpp, RcppArmadillo"
    ),
    NAMESPACE = c("useDynLib(withrcpp)", "importFrom(Rcpp, evalCpp)"),
    "src/Makevars" = "PKG_LIBS = $(LAPACK_LIBS) $(BLAS_LIBS) $(FLIBS)",
    "src/kernels.cpp" = "#include <armabridge/kernels.hpp>",
    "src/code.cpp" = c(
      "#include <RcppArmadillo.h>", "RcppExport SEXP run(SEXP x) {", "BEGIN_RCPP",
      "const arma::mat A = Rcpp::as<arma::mat>(x);",
      "return Rcpp::wrap(arma::join_rows(A * A, arma::inv(A) / arma::norm(A, \"fro\")).eval());",
      "END_RCPP }"
    )
  )
  for (name in names(files)) write_lines(files[[name]], file.path(path, name))
  install_package(path)
  x <- operands("inv", 30L)[[1L]]
  run <- function(set) {
    callr::r(env = c(ARMABRIDGE_KERNELS = set), args = list(x), function(x) {
      asNamespace("withrcpp")
      call <- function(x) .Call("run", x, PACKAGE = "withrcpp")
      list(call(x), tryCatch(call(matrix(1, 9L, 9L)), error = conditionMessage), x %*% x)
    })
  }
  ours <- run("")
  theirs <- run("none")
  expect_equal(ours[[1L]], cbind(x %*% x, solve(x) / norm(x, "F")))
  expect_equal(theirs[[1L]], ours[[1L]])
  expect_false(identical(ours[[1L]], theirs[[1L]]))
  expect_match(ours[[2L]], "singular")
  # R's own product is not affected.
  expect_identical(ours[[3L]], theirs[[3L]])
})

test_that("a cache that unlike machines share keeps their builds apart", {
  skip_on_cran()
  skip_if(nzchar(Sys.getenv("R_MAKEVARS_USER")) || R.version$arch != "x86_64")
  key <- function(flags = character()) plan_build(new_program("", "a.cpp", tempdir(), flags))$key
  on_processor <- function(set) {
    original <- widest_kernels_
    utils::assignInNamespace("widest_kernels_", function() set, "armabridge")
    withr::defer(utils::assignInNamespace("widest_kernels_", original, "armabridge"))
    key()
  }
  expect_false(on_processor("avx2") == on_processor("portable"))

  # The same compiler command, for which -march=native means two things.
  compiler <- withr::local_tempfile(lines = "#!/bin/sh\nexec g++ \"$@\" $PROCESSOR")
  Sys.chmod(compiler, "755")
  withr::local_envvar(R_MAKEVARS_USER = withr::local_tempfile(lines = paste("CXX =", compiler)))
  native <- function(processor) withr::with_envvar(c(PROCESSOR = processor), key("-march=native"))
  expect_identical(native("-march=haswell"), native("-march=haswell"))
  expect_false(native("-march=haswell") == native("-march=nehalem"))
})
