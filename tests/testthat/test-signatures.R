test_that("cpp11 generates the code that signatures.hpp relies on", {
  path <- quietly(create_package(file.path(withr::local_tempdir(), "probe")))
  glue <- readLines(file.path(path, "src", "cpp11.cpp"))
  call <- grep("return cpp11::as_sexp(ols_dbl_(", glue, fixed = TRUE)

  expect_match(glue[call], "cpp11::as_cpp<cpp11::decay_t<const arma::vec&>>(y)", fixed = TRUE)
  expect_identical(trimws(glue[call + c(-1L, 1L)]), c("BEGIN_CPP11", "END_CPP11"))
  expect_lt(grep("probe_types.h", glue, fixed = TRUE), grep("cpp11/declarations.hpp", glue))
})

test_that("const& borrows R's memory, on both sides of 16 elements", {
  cpp <- client()
  for (n in c(1L, 4L, 16L, 17L, 1000L)) {
    x <- runif(n)
    for (borrows in list(cpp$borrows_mat, cpp$borrows_vec, cpp$borrows_rowvec, cpp$borrows_named)) {
      expect_true(borrows(x, x))
    }
    a <- array(runif(n), c(1L, n, 1L))
    i <- sample(n)
    z <- x + 1i
    expect_true(cpp$borrows_cube(a, a))
    expect_true(cpp$borrows_int(i, i))
    expect_true(cpp$borrows_complex(z, z))
    expect_false(cpp$borrows_mat(i, i))
  }
  dense <- Matrix::Matrix(c(1, 2, 3, 5, 8, 13), 2L)
  expect_true(cpp$borrows_mat(dense, dense@x))
})

test_that("a parameter taken by value never changes the caller's object", {
  cpp <- client()
  for (n in c(2L, 16L, 17L, 200L)) {
    inputs <- list(
      mat = matrix(runif(n)), vec = runif(n), rowvec = runif(n), cube = array(runif(n), c(1, n, 1)),
      int = matrix(sample(n)), complex = matrix(runif(n) + 1i), moved = matrix(runif(n)),
      named = matrix(runif(n)), from_r = matrix(runif(n)), as_cpp = matrix(runif(n)),
      cube_as_cpp = array(runif(n), c(n, 1, 1))
    )
    for (name in names(inputs)) {
      doubled <- inputs[[name]] * 2L
      expect_same(cpp[[paste0("double_", name)]](inputs[[name]]), doubled, info = name)
      expect_same(inputs[[name]] * 2L, doubled, info = name)
    }
    x <- list(matrix(runif(n)))
    expect_same(cpp$double_field(x), list(x[[1L]] * 2))
  }
})

test_that("objects, subviews and expressions go into lists and R calls", {
  x <- matrix(c(1, 2, 3, 4, 5, 6), 3L)
  a <- array(as.double(1:12), c(2L, 2L, 3L))
  expect_same(client()$everything(x, a), list(
    mat = x, vec = x[, 1L], sum = x + x, product = crossprod(x),
    times_vec = drop(crossprod(x, x[, 1L])), col = x[, 2L], row = x[2L, ], block = x[1:2, 1:2],
    diag = diag(x), elem = x[x > 4], test = (x > 2) + 0L, fixed = diag(2), fixed_vec = c(1, 1, 1),
    cube = a, cube_sum = a + a, slices = a[, , 1:2], field = rep(list(x[, 1L]), 3L),
    subfield = rep(list(x[, 1L]), 2L), indices = which(x > 4), by_hand = 2 * x[, 1L]
  ))
  expect_same(client()$call_with_matrices(list, x), list(x, diag(2), x[, 1L]))
})

test_that("subviews, fixed sizes and comparisons can be results", {
  x <- matrix(as.double(1:9), 3L)
  expect_same(client()$first_columns(x), x[, 1:2])
  expect_same(client()$same_fixed(x), x)
  expect_same(client()$above_two(x), (x > 2) + 0L)
})

test_that("an Armadillo exception is an R error with its message", {
  expect_error(client()$multiply(diag(2), diag(3)), "incompatible matrix dimensions: 2x2 and 3x3")
  expect_error(client()$element_at(1:3, 3), "index out of bounds")
})

test_that("scalars neither wrap around nor lose bits", {
  cpp <- client()
  expect_error(cpp$element_at(1:3, -1), "whole numbers >= 0 for an unsigned integer, but .* is -1")
  expect_error(cpp$element_at(1:3, NA), "is NA")
  expect_error(cpp$element_at(1:3, 1:2), "Expected one number .* got an integer vector of length 2")
  expect_error(round_trip("int", 3e9), "from -2147483647 to 2147483647")
  for (missing in list(NA, NA_integer_, NA_real_)) {
    expect_error(round_trip("int", missing), "Expected a whole number for int, but got NA")
  }
  expect_error(round_trip("bool", NA), "Expected TRUE or FALSE for bool, but got NA")
  expect_error(round_trip("bool", .Date(TRUE)), "got an object of class Date")
  expect_same(round_trip("double", bit64::as.integer64(5)), 5)
  expect_same(cpp$power_of_two(30), as.integer(2^30))
  expect_same(cpp$power_of_two(31), 2^31)
  expect_same(cpp$power_of_two(53), 2^53)
  expect_error(cpp$power_of_two(54), "18014398509481984, but R holds whole numbers exactly only")
})

test_that("a result past R's limits is an error", {
  expect_error(client()$zeros(2^31, 0), "2147483648 x 0, but no dimension in R can exceed")
  expect_error(client()$sparse_by_element(2^31), "a dgCMatrix allows at most")
  expect_error(client()$sparse_claiming(2^31), "with 2147483648 non-zeros, but a dgCMatrix allows")
  expect_error(client()$result_assigned(2e9, 2e9, 1), "more than an R vector can hold")
})

test_that("a non-const reference does not compile, and the message points to inplace", {
  error <- expect_error(
    compile("\n[[cpp11::register]] void f(arma::mat& x) { x *= 2; }"),
    class = "armabridge_error_compile"
  )
  expect_match(conditionMessage(error), "armabridge::inplace<T>", fixed = TRUE)
  expect_match(conditionMessage(error), "code.cpp:2:", fixed = TRUE)
})

test_that("without the types header's hook, cpp11 still converts rightly, by copying", {
  cpp <- compile("
    [[cpp11::register]] SEXP twice(SEXP x) {
      arma::mat copy = cpp11::as_cpp<cpp11::decay_t<const arma::mat&>>(x);
      return cpp11::as_sexp(copy *= 2);
    }")
  x <- matrix(runif(20L), 4L)
  expect_same(cpp$twice(x), 2 * x)
})
