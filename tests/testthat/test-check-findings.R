# What arma_check() must find, each at its own line.

skip_on_cran()

positions <- as_cases(
  "for (uword i = 1; i <= x.n_elem; ++i) s += x[i];", "position",
  "position 3 in a vector of 3; positions run from 0 to 2",
  "vec v(100); v[100000] = 1;", "position", "position 100000 in a vector of 100",
  "s = X.at(three, 0);", "position", "row 3 in a 3 x 4 matrix; rows run from 0 to 2",
  "vec v; v[0] = 1;", "position", "Give it a size first",
  "uvec u(2); s = u.at(zero - 1);", "position", "position -1 in a vector of 2",
  "cx_rowvec v(2); v.at(1, 0) = 1;", "position", "row 1 in a 1 x 2 matrix",
  "s = C.at(0, three, 0);", "position", "column 3 in a 2 x 3 x 4 cube",
  "s = X.col(0)[three];", "position", "position 3 in a vector of 3",
  "s = X.submat(0, 0, 1, 1).at(2, 0);", "position", "row 2 in a 2 x 2 matrix",
  "s = X.diag()[three];", "position", "position 3 in a diagonal of 3",
  "s = (x + x)[three];", "position", "position 3 in a vector of 3",
  "s = (X.row(0) * 2)[4];", "position", "position 4 in a vector of 4",
  "s = S.at(three, 0);", "position", "row 3 in a 3 x 3 matrix",
  "s = S.col(0).at(0, 1);", "position", "column 1 in a 3 x 1 matrix",
  "s = F[2].n_elem;", "position", "position 2 in a field of 2",
  "mat33 M; M.at(three, 0) = 1;", "position", "row 3 in a 3 x 3 matrix",
  "vec::fixed<3> v; v[three] = 1;", "position", "position 3 in a vector of 3",
  "cube::fixed<1, 1, 3> Q; Q[three] = 1;", "position", "position 3 in a 1 x 1 x 3 cube",
  # libc++ checks positions only from version 18. Before that, it takes the sanitizer.
  if (!uses_libcxx(describe_toolchain())) {
    c("std::vector<int> v(3); v.reserve(9); v[three] = 1;", "position", "in a std::vector")
  },
  "mat Y = X; Y.for_each([&](double& y) { y = x[three]; });", "position", "position 3"
)

writes <- as_cases(
  "auto z = X.col(0); z -= 1;", "write", "writes to the const argument `X`",
  "const_cast<vec&>(x).zeros();", "write", "const argument `x`",
  "auto z = C.tube(0, 0); z *= 2;", "write", "const argument `C`",
  "mat Y(const_cast<double*>(X.memptr()), 3, 4, false); Y = X.head_cols(3) * (X + 1);",
  "write", "`X`"
)

crashes <- as_cases(
  "s = n / zero;", "division", "divided by zero",
  # Without OpenMP, it is noexcept that keeps the error from reaching R.
  "[&]() noexcept { _Pragma(\"omp parallel for\") for (int i = 0; i < 4; ++i) s = x(i); }();",
  "exception", "index out of bounds",
  "double* p = nullptr; s = p[zero];", "crash", "holds nothing",
  "std::abort();", "crash", "ended abruptly"
)

errors <- as_cases(
  "s = x(9);", "error", "index out of bounds.\n",
  "s = accu(X + x);", "error", "addition: incompatible matrix dimensions: 3x4 and 3x1",
  "s = accu(chol(-eye(3, 3)));", "error", "i Check for NA or Inf",
  "s = std::stod(\"a\");", "error", "stod",
  "throw 1;", "error", "not a std::exception",
  "try { first(vec()); } catch (...) { s = x(9); }", "error", "out of bounds"
)

by_sanitizers <- as_cases(
  "s = n * n;", "overflow", "100000 * 100000 is too large for the type int",
  "int j = x(0) * datum::nan; s = j;", "overflow", "does not fit in the type int",
  "auto e = vec(x + 1) + x; s = accu(e);", "lifetime", "no longer exists",
  "s = accu(recipe(X));", "lifetime", "The object was `B`, from line 5",
  # clang does not mark the end of a parameter, which holds up to 16 elements itself.
  if (!is_clang(describe_toolchain())) {
    c("const double& y = first(x); s = y;", "lifetime", "no longer exists")
  },
  "mat Y(9, 9); auto c = Y.col(0); Y.set_size(99, 99); s = c(0);", "lifetime", "was resized",
  "const double& y = first(zeros(17)); s = y;", "lifetime", "has gone",
  "s = x.memptr()[three];", "memory", "outside the memory",
  "static const double* p = x.memptr(); s = *p;", "lifetime", "`x` of a call that has ended"
)

anywhere <- rbind(positions, writes, crashes, errors)
# These are known only by the function's line, or have their own.
elsewhere <- c(
  "s = deep(0);", "auto z = S.col(0); z *= 2;", "auto z = F(0).head(1); z += 1;",
  "REAL(L[0])[0] = 9;", "armabridge::parallel_for(4, [](uword) { first(vec()); });"
)
# Armadillo itself takes addresses outside these matrices.
sound <- c(
  "mat Y = X.t() * X; s = accu(symmatl(Y)) + Y.is_symmetric() + accu(Y.row(0).tail(0));",
  "for (auto i = X.begin_row(0); i != X.end_row(2); ++i) s += *i;",
  "mat33 M(fill::eye); cube::fixed<2, 2, 2> Q(fill::ones);",
  "s += accu(M * vec3{1, 2, 3}) + M.at(2, 2) + Q.at(1, 1, 1) + accu(M.col(2));",
  "sp_mat T = S; T.col(1).at(0, 0) = 4; T.diag()[2] = 5; T[1] = 2; s += accu(T) + T.row(0)[1];",
  "s += X.row(1)[3] + X.cols(1, 2).at(2, 1) + C.rows(1, 1)[11] + F.rows(0, 1)[1](0);",
  "s += accu(log(1 + exp(X)));",
  "s += accu(inv_sympd(Y + eye(4, 4))) + deep(-1);",
  "try { s = x(9); } catch (const std::exception&) { s += 1; }"
)
statements <- c(anywhere[, 1L], by_sanitizers[, 1L], elsewhere, paste(sound, collapse = " "))
at_elsewhere <- nrow(anywhere) + nrow(by_sanitizers) + seq_along(elsewhere)

expect_elsewhere <- function(found) {
  faults <- vapply(found, `[[`, "", "fault")
  expect_identical(faults, c("recursion", "write", "write", "write", "error"))
  expect_identical(vapply(found, `[[`, 0L, "line"), c(4L, 7L, 7L, 7L, 6L))
  for (k in 1:3) expect_match(conditionMessage(found[[k + 1L]]), paste0("`", c("S", "F", "L")[[k]]))
}

test_that("every mistake is found at its line, and sound code gives the value of a direct call", {
  skip_without_sanitizers()
  run <- suppressWarnings(mistake_program(statements))
  inputs <- mistake_inputs()
  twice <- nrow(anywhere) + nrow(by_sanitizers)
  found <- check_statements(run, seq_along(statements), inputs)
  found[[twice]] <- expect_error(arma_check(for (i in 1:2) do.call(run, c(twice, inputs))))

  expect_findings(rbind(anywhere, by_sanitizers), found)
  expect_elsewhere(found[at_elsewhere])
  expect_same(found[[length(statements)]], do.call(run, c(length(statements), inputs)))
  expect_identical(inputs, mistake_inputs())
  expect_match(found[[twice - 3L]]$report, "AddressSanitizer: heap-use-after-free")
  expect_identical(found[[1L]]$unchecked, character())
  has_openmp <- any(grepl("-fopenmp", describe_toolchain(), fixed = TRUE))
  expect_match(
    conditionMessage(found[[match("exception", anywhere[, 2L])]]),
    if (has_openmp) "inside an OpenMP loop" else "nothing can catch"
  )

  # An exception that C++ has dealt with is not the cause of a later error.
  handled <- length(statements)
  expect_error(arma_check(stop("later", do.call(run, c(handled, inputs)))), "^later[0-9.]+$")

  # A converted copy is as const as borrowed memory.
  inputs$X <- matrix(1:12, 3L)
  converted <- check_statements(run, nrow(positions) + 1L, inputs)[[1L]]
  expect_match(conditionMessage(converted), "const argument `X`")
})

test_that("without sanitizers, the rest is found and the result says what was not checked", {
  skip_on_os("windows")
  wrapper <- withr::local_tempfile(lines = c(
    "for word; do case $word in @*) grep -q fsanitize \"${word#@}\" && exit 1;; esac; done",
    paste("exec", trimws(run_r_cmd("config", "CXX")), "\"$@\"")
  ))
  own <- unlist(lapply(tools::makevars_user(), readLines))
  makevars <- withr::local_tempfile(lines = c(own, paste("CXX = sh", wrapper)))
  withr::local_envvar(R_MAKEVARS_USER = makevars)
  withr::local_options(armabridge.precompile = FALSE)
  cases <- anywhere[c(1:3, nrow(positions) + c(1L, 5:8)), ]
  run <- suppressWarnings(mistake_program(c(cases[, 1L], elsewhere, "s = x[2];"), debug = TRUE))
  found <- check_statements(run, seq_len(nrow(cases) + 5L))
  expect_findings(cases, found)
  expect_elsewhere(found[nrow(cases) + 1:5])
  expect_match(found[[1L]]$unchecked, "overflow", all = FALSE)
  expect_message(
    value <- arma_check(do.call(run, c(nrow(cases) + 6L, mistake_inputs()))),
    "not checked: overflow", class = "armabridge_unchecked"
  )
  expect_identical(value, 3)
})
