shapes <- list(
  vector = list(0L, 1L, 16L, 17L, 300L),
  matrix = list(c(0L, 0L), c(0L, 3L), c(3L, 0L), c(1L, 1L), c(4L, 4L), c(17L, 1L), c(9L, 13L)),
  cube = list(
    c(0L, 2L, 3L), c(2L, 3L, 0L), c(1L, 1L, 1L), c(4L, 4L, 4L), c(5L, 13L, 1L), c(2L, 3L, 7L)
  )
)

types <- list(
  vector = c("vec", "rowvec", "fvec", "ivec", "uvec", "urowvec", "Col<int>", "cx_vec"),
  matrix = c("mat", "fmat", "imat", "umat", "Mat<int>", "uchar_mat", "cx_mat", "cx_fmat"),
  cube = c("cube", "fcube", "icube", "ucube", "Cube<int>", "cx_cube")
)

storages <- list(
  double = function(n) as.double(sample(200L, n, replace = TRUE)),
  integer = function(n) sample(200L, n, replace = TRUE),
  logical = function(n) runif(n) > 0.5,
  integer64 = function(n) bit64::as.integer64(sample(200L, n, replace = TRUE)),
  altrep_integer = function(n) if (n <= 200L) seq_len(n) else rep(1L, n),
  altrep_double = function(n) if (n <= 200L) as.double(seq_len(n)) else rep(1, n)
)

returned_as <- function(type) {
  if (grepl("^cx", type)) as.complex else if (grepl("^[iu]|<int>", type)) as.integer else as.double
}

test_that("every type, shape and storage makes the round trip", {
  withr::local_seed(1L)
  for (kind in names(types)) {
    cases <- expand.grid(
      type = types[[kind]], shape = shapes[[kind]], storage = names(storages),
      borrow = c(FALSE, TRUE),
      stringsAsFactors = FALSE
    )
    survives <- function(type, shape, storage, borrow) {
      x <- storages[[storage]](prod(shape))
      expected <- returned_as(type)(as.double(x))
      if (kind != "vector") dim(x) <- dim(expected) <- shape
      identical(round_trip(type, x, borrow), expected)
    }
    expect_identical(cases[!unlist(do.call(Map, c(survives, cases))), "type"], character())
  }
})

test_that("special values cross exactly, and NA stays apart from NaN", {
  special <- c(NA, NaN, Inf, -Inf, 0.5)
  expect_same(round_trip("vec", c(special, pi, 5e-324)), c(special, pi, 5e-324))
  expect_same(round_trip("fvec", special), special)
  expect_same(round_trip("vec", c(NA, 1L)), c(NA, 1))
  expect_same(round_trip("vec", c(NA, TRUE)), c(NA, 1))
  expect_same(round_trip("vec", bit64::as.integer64(c(NA, 5, -2^53))), c(NA, 5, -2^53))
  expect_same(round_trip("Col<int>", c(NA, -3)), c(NA, -3L))
  expect_same(round_trip("cx_vec", c(1 + 2i, NA)), c(1 + 2i, NA))
  expect_same(round_trip("cx_fmat", matrix(c(1 + 2i, NA))), matrix(c(1 + 2i, NA)))
  expect_equal(round_trip("fvec", pi), pi, tolerance = 1e-7)
})

test_that("whole numbers return as integers if all fit, and else as doubles", {
  expect_same(round_trip("ivec", c(-1, 1) * (2^31 - 1)), c(-1L, 1L) * .Machine$integer.max)
  expect_same(round_trip("ivec", c(1, -2^31)), c(1, -2^31))
  expect_same(round_trip("uvec", c(1, 2^53)), c(1, 2^53))
  expect_error(round_trip("ivec", c(1, -2^54)), "Element 2 of the result is -18014398509481984")
})

test_that("a value that does not fit is refused, with its place", {
  refusals <- list(
    list("uvec", c(1, -1), "Expected whole numbers >= 0 for arma::uvec, but element 2 is -1."),
    list("uvec", c(1, NA), "element 2 is NA."),
    list("uvec", c(1L, NA), "element 2 is NA."),
    list("uvec", 1.5, "element 1 is 1.5."),
    list("uvec", 2^64, "element 1 is 1.8446744073709552e+19."),
    list("ivec", 2^63, "Expected whole numbers for arma::ivec"),
    list("ivec", 0.1 * 3 * 10, "element 1 is 3.0000000000000004."),
    list("ivec", -Inf, "element 1 is -Inf."),
    list("imat", matrix(c(1, 2, NaN, 4), 2L), "element 3 (row 1, column 2) is NaN."),
    list("imat", data.frame(a = 1, b = 0.5), "element 1 of column 2 (\"b\") is 0.5."),
    list("Col<int>", -2^31, "from -2147483647 to 2147483647 for arma::Col<int>"),
    list("Col<int>", NaN, "element 1 is NaN."),
    list("uchar_mat", 256, "from 0 to 255"),
    list("fvec", 1e39, "within the range of a float for arma::fvec, but element 1 is 1e+39."),
    list("vec", bit64::as.integer64("9007199254740993"), "element 1 is 9007199254740993."),
    list("indices", c(1, 0), "whole numbers >= 1 for armabridge::indices, but element 2 is 0."),
    list("indices", c(1, NA), "element 2 is NA."),
    list("indices", TRUE, "such as those from which()")
  )
  for (case in refusals) expect_error(round_trip(case[[1L]], case[[2L]]), case[[3L]], fixed = TRUE)
})

test_that("a wrong kind of object is refused, saying what was expected and what came", {
  refusals <- list(
    list("vec", factor(c("10", "20")), "Expected numbers for arma::vec, but got a factor."),
    list("vec", c("a", "b"), "but got a character vector of length 2."),
    list("vec", NULL, "but got NULL."),
    list("vec", list(1), "but got a list of length 1."),
    list("vec", sum, "but got a function."),
    list("vec", as.raw(1L), "but got a raw vector of length 1."),
    list("vec", Sys.Date(), "but got an object of class Date."),
    list("vec", 1i, "Expected real numbers for arma::vec, but got a complex vector of length 1."),
    list("vec", diag(2), "one row or column, for arma::vec, but got a 2 x 2 double matrix."),
    list("rowvec", data.frame(a = 1:2, b = 1:2), "class data.frame that is 2 x 2."),
    list("mat", array(0, c(1, 1, 1)), "Expected a matrix or vector for arma::mat, but got a 3-d"),
    list("mat", matrix("a"), "but got a 1 x 1 character matrix."),
    list("mat", iris, "column 5 (\"Species\") is a factor."),
    list("mat", Matrix::Diagonal(2L), "got a sparse ddiMatrix. Use arma::sp_mat"),
    list("cube", diag(2), "Expected a 3-d array for arma::cube, but got a 2 x 2 double matrix."),
    list("cube", array(0, c(1, 1, 1, 1)), "but got a 4-d double array."),
    list("vec3", 1:4, "Expected length 3 for a fixed-size arma::vec, but got length 4."),
    list("mat::fixed<2, 3>", matrix(0, 3L, 2L), "Expected 2 x 3 for a fixed-size arma::mat"),
    list("field<vec>", 1:3, "Expected a list for arma::field, but got an integer vector"),
    list("field<vec>", list(1, "a"), "In list element 2: Expected numbers for arma::vec")
  )
  for (case in refusals) {
    expect_error(round_trip(case[[1L]], case[[2L]]), case[[3L]], fixed = TRUE)
    expect_error(round_trip(case[[1L]], case[[2L]], borrow = TRUE), case[[3L]], fixed = TRUE)
  }
})

test_that("matrices come from vectors, tables, time series and data frames", {
  bare <- function(x) matrix(as.double(as.matrix(x)), NROW(x), NCOL(x))
  frame <- data.frame(a = c(1.5, NA), b = c(NA, 2L), c = c(TRUE, FALSE))
  counts <- table(mtcars$cyl, mtcars$am)
  for (x in list(1:3, counts, EuStockMarkets, Nile, frame, mtcars[0L, ], mtcars[0L])) {
    expect_same(round_trip("mat", x), bare(x))
  }
  expect_same(round_trip("vec", matrix(1:3, 1L)), c(1, 2, 3))
  expect_same(round_trip("rowvec", matrix(1:3)), c(1, 2, 3))
  expect_same(round_trip("vec", table(mtcars$am)), c(19, 13))
  expect_same(
    round_trip("cube::fixed<2, 2, 2>", array(1:8, c(2, 2, 2))), array(1:8 + 0, c(2, 2, 2))
  )
})

test_that("every dense Matrix class is read as as.matrix() reads it", {
  withr::local_seed(2L)
  for (x in matrix_classes(sparse = FALSE)) {
    expect_same(round_trip("mat", x), as_double_matrix(x), info = class(x))
  }
  expect_same(round_trip("mat", Matrix::Hilbert(3L)), as_double_matrix(Matrix::Hilbert(3L)))
  short <- Matrix::Hilbert(3L)
  short@x <- 1
  expect_error(round_trip("mat", short), "malformed: slot x has 1 values, not 9")
})

test_that("fields keep the shape of lists", {
  pieces <- function(n) lapply(seq_len(n), function(i) as.double(seq_len(i - 1L)))
  for (shape in list(c(5L, 6L), c(1L, 3L), c(2L, 3L, 2L), c(0L, 3L), c(3L, 0L))) {
    x <- array(pieces(prod(shape)), shape)
    expect_same(round_trip("field<vec>", x), x)
  }
  expect_same(round_trip("field<vec>", pieces(20L)), pieces(20L))
  expect_same(round_trip("field<vec>", list()), list())
  expect_same(round_trip("field<std::string>", list("a", "b")), list("a", "b"))
  expect_same(round_trip("field<field<vec>>", list(pieces(2L), list())), list(pieces(2L), list()))
})

test_that("indices count from 1 in R and from 0 in C++", {
  x <- matrix(as.double(1:8), 4L)
  expect_same(client()$pick_rows(x, c(4, 1)), x[c(4, 1), ])
  expect_same(round_trip("indices", c(1, 2^31)), c(1, 2^31))
  expect_error(client()$pick_rows(x, 5L), "out of bounds")
})
