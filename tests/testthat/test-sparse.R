expect_sparse <- function(object, expected, ...) {
  expect_s4_class(object, "dgCMatrix")
  expect_true(methods::validObject(object), ...)
  expect_same(as_double_matrix(object), as_double_matrix(expected), ...)
}

test_that("every sparse class is read as as.matrix() reads it", {
  withr::local_seed(3L)
  objects <- c(matrix_classes(sparse = TRUE), matrix_classes(sparse = FALSE))
  expect_gte(length(unique(vapply(objects, class, ""))), 27L + 15L + 4L)
  for (x in objects) expect_sparse(round_trip("sp_mat", x), x, info = class(x))
})

test_that("base matrices, slam's triplets, subclasses and empty shapes are read", {
  x <- matrix(c(0, NA, 2, 0, NaN, -1), 2L)
  expect_sparse(round_trip("sp_mat", x), x)
  expect_sparse(round_trip("sp_mat", diag(3) > 0), diag(3))
  triplets <- slam::simple_triplet_matrix(c(3, 1), c(1, 1), c(5L, 7L), 3L, 2L)
  expect_sparse(round_trip("sp_mat", triplets), triplets)
  for (shape in list(c(0L, 0L), c(0L, 3L), c(3L, 0L), c(3L, 3L))) {
    empty <- Matrix::sparseMatrix(integer(), integer(), x = numeric(), dims = shape)
    expect_sparse(round_trip("sp_mat", empty), empty)
  }
  where <- new.env()
  methods::setClass("ownMatrix", contains = "dgCMatrix", where = where)
  expect_sparse(round_trip("sp_mat", methods::new("ownMatrix", round_trip("sp_mat", x))), x)
})

test_that("repeated triplets combine as in Matrix, and stored zeros are dropped", {
  triplets <- function(class, ...) {
    methods::new(class, i = c(1L, 0L, 1L, 0L), j = rep(0L, 4L), Dim = c(2L, 2L), ...)
  }
  summed <- round_trip("sp_mat", triplets("dgTMatrix", x = c(1, 2, 3, -2)))
  expect_sparse(summed, matrix(c(0, 4, 0, 0), 2L))
  expect_same(summed@x, 4)
  either <- round_trip("sp_mat", triplets("lgTMatrix", x = c(TRUE, NA, NA, FALSE)))
  expect_sparse(either, matrix(c(NA, 1, 0, 0), 2L))
  expect_sparse(round_trip("sp_mat", triplets("ngTMatrix")), matrix(c(1, 1, 0, 0), 2L))

  zeroed <- Matrix::sparseMatrix(1:3, 1:3, x = c(1, 0, 3))
  expect_same(round_trip("sp_mat", zeroed)@x, c(1, 3))
})

test_that("sparse vectors, views, expressions and integer elements cross", {
  x <- Matrix::sparseMatrix(c(1, 3), c(2, 3), x = c(4, 5), dims = c(3L, 4L))
  expect_sparse(round_trip("sp_vec", x[1L, , drop = FALSE]), matrix(c(0, 4, 0, 0)))
  expect_sparse(round_trip("sp_rowvec", Matrix::sparseVector(2, 3L, 4L)), t(c(0, 0, 2, 0)))
  expect_error(round_trip("sp_vec", x), "one row or column for arma::sp_vec, but got 3 x 4")
  expect_sparse(round_trip("sp_umat", x), x)
  expect_error(round_trip("sp_umat", -x), "row 1, column 2 is -4")

  views <- client()$sparse_views(x)
  expect_sparse(views$t, Matrix::t(x))
  expect_sparse(views$cols, x[, 1:2])
  expect_sparse(views$sum, x + x)
  expect_sparse(client()$sparse_by_element(2L), matrix(c(7, 0, 0, 0, 0, 5), 2L))
})

test_that("a 1e6 x 1e6 matrix crosses", {
  x <- Matrix::sparseMatrix(c(1, 1e6), c(1e6, 5), x = c(2, 3), dims = c(1e6, 1e6), repr = "T")
  expect_equal(client()$sparse_product(x, x), Matrix::sparseMatrix(1, 5, x = 6, dims = c(1e6, 1e6)))
})

test_that("a sparse result works when Matrix is not yet loaded", {
  client()
  seen <- callr::r(function() {
    before <- isNamespaceLoaded("Matrix")
    x <- asNamespace("bridge")$sparse_by_element(2L)
    list(before, methods::validObject(x), x[2L, 3L], isNamespaceLoaded("armabridge"))
  })
  expect_identical(seen, list(FALSE, TRUE, 5, FALSE))
})

test_that("a malformed object is an error that names the fault", {
  good <- Matrix::sparseMatrix(c(1, 2, 3), c(1, 1, 3), x = c(1, 2, 3))
  broken <- function(object, ...) {
    for (name in names(list(...))) attr(object, name) <- list(...)[[name]]
    object
  }
  by_row <- methods::as(good, "RsparseMatrix")
  triplets <- methods::as(good, "TsparseMatrix")
  slam <- slam::as.simple_triplet_matrix(diag(2))
  swap <- methods::as(2:1, "pMatrix")
  faults <- list(
    "element 3 of slot i is 3" = broken(good, i = c(0L, 1L, 3L)),
    "element 1 of slot i is -1" = broken(good, i = c(-1L, 1L, 2L)),
    "element 2 of slot i is 0" = broken(good, i = c(1L, 0L, 2L)),
    "element 4 of slot p is 9" = broken(good, p = c(0L, 2L, 2L, 9L)),
    "element 3 of slot p is 1" = broken(good, p = c(0L, 2L, 1L, 3L)),
    "slot p has the wrong length" = broken(good, p = 0L),
    "slot i is not an integer vector" = broken(good, i = c(0, 1, 2)),
    "slot x has 1 values, not 3" = broken(good, x = 1),
    "slot x has the wrong type" = broken(good, x = 1:3),
    "slot Dim is not two integers" = broken(good, Dim = c(-1L, 3L)),
    "element 3 of slot j is 7" = broken(by_row, j = c(0L, 0L, 7L)),
    "element 2 of j is NA" = broken(triplets, j = c(0L, NA, 2L)),
    "outside its triangle" = broken(Matrix::tril(good), uplo = "U"),
    "slot x has 1 values, not 0" = broken(Matrix::Diagonal(2L), x = 5),
    "slot uplo is neither" = broken(Matrix::tril(good), uplo = "X"),
    "element 1 of slot perm is 0" = broken(swap, perm = 0:1),
    "slot perm has 2 twice" = broken(swap, perm = c(2L, 2L)),
    "pMatrix is malformed: it is not square" = broken(swap, Dim = 2:3),
    "slot margin is neither" = broken(swap, margin = 3L),
    "element 2 of i is 3" = `$<-`(slam, "i", c(1L, 3L)),
    "row 1, column 1 is given twice" = utils::modifyList(slam, list(i = c(1L, 1L), j = c(1L, 1L)))
  )
  for (fault in names(faults)) {
    expect_error(round_trip("sp_mat", faults[[fault]]), fault, fixed = TRUE)
  }
})

test_that("NA in a pattern matrix is TRUE, as Matrix reads it", {
  x <- matrix(c(NA, NA, NA, 2), 2L)
  general <- methods::as(Matrix::Matrix(c(NA, 3, 0, 2), 2L), "nMatrix")
  symmetric <- methods::new("nsyMatrix", Dim = c(2L, 2L), x = c(x > 0))
  triangular <- methods::new("ntpMatrix", Dim = c(2L, 2L), x = c(NA, NA, FALSE))
  expected <- list(c(1, 1, 0, 1), c(1, 1, 1, 1), c(1, 0, 1, 0))
  for (type in c("mat", "umat", "Mat<int>", "cx_mat", "sp_mat")) {
    found <- lapply(list(general, symmetric, triangular), round_trip, type = type)
    expect_equal(lapply(found, function(x) Re(as.vector(x))), expected, info = type)
  }
})
