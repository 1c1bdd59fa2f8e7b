test_that("inplace changes the caller's object", {
  cpp <- client()
  for (n in c(0L, 3L, 100L)) {
    inputs <- list(
      mat = matrix(runif(n)), vec = runif(n), cube = array(runif(n), c(1L, n, 1L)), int = sample(n)
    )
    for (name in names(inputs)) {
      doubled <- inputs[[name]] * 2L
      cpp[[paste0("scale_", name)]](inputs[[name]])
      expect_same(inputs[[name]], doubled)
    }
  }
})

test_that("inplace writes through R's wrapper of a shared vector, and spares the original", {
  original <- runif(200L)
  before <- original + 0
  wrapped <- structure(original, dim = c(20L, 10L))
  client()$scale_mat(wrapped)
  expect_same(c(wrapped), 2 * before)
  expect_same(original, before)
})

test_that("inplace refuses input that would need converting", {
  cpp <- client()
  expect_error(cpp$scale_mat(matrix(c(2L, 9L))), "Expected double storage for armabridge::inplace")
  expect_error(cpp$scale_mat(mtcars), "class data.frame")
  expect_error(cpp$scale_vec(bit64::as.integer64(1)), "class integer64")
  expect_error(cpp$scale_vec(diag(2)), "one row or column")
  expect_error(cpp$scale_int(1:10), "compact sequence")
  expect_error(cpp$scale_vec(as.double(10:1)), "compact sequence")
})

test_that("inplace refuses resizing, and leaves the data alone", {
  for (how in c("grow", "transpose", "assign", "reset")) {
    for (rows in c(2L, 20L)) {
      x <- matrix(runif(3L * rows), rows)
      before <- x + 0
      expect_error(client()$resize_mat(x, how), "size is fixed", info = how)
      expect_same(x, before)
    }
  }
  expect_error(client()$reshape_cube(array(0, c(2, 2, 2))), "cannot change size")
})

test_that("inplace refuses to share its object with another argument", {
  x <- matrix(runif(25L), 5L)
  out <- matrix(0, 5L, 5L)
  client()$square_into(out, x)
  expect_equal(out, x %*% x)
  expect_error(client()$square_into(x, x), "passed twice")
})

test_that("result is returned without a copy", {
  for (n in c(1L, 4L, 5L, 100L)) {
    seen <- new.env()
    x <- client()$result_address(n, seen)
    expect_true(client()$is_at(x, seen$address))
    expect_same(x, matrix(1, n, n))
  }
})

test_that("result holds what Armadillo put there", {
  cpp <- client()
  for (n in c(0L, 2L, 30L)) {
    a <- matrix(runif(n * n), n, n)
    expect_same(cpp$result_sum(a, t(a)), a + t(a))
    expect_equal(cpp$result_product(a, a), a %*% a)
    expect_same(cpp$result_vec(n), as.double(seq_len(n) == 1L))
    expect_same(cpp$result_cube(array(a, c(n, n, 2L))), array(2 * a, c(n, n, 2L)))
  }
  expect_same(cpp$result_assigned(3, 2, matrix(1:6, 3L)), matrix(1:6 + 0, 3L))
  expect_error(cpp$result_assigned(2, 3, matrix(1:6, 3L)), "size is fixed")
  expect_same(cpp$result_snapshots(), list(before = rep(1, 20L), after = rep(2, 20L)))
})

test_that("named carries names in and out", {
  x <- as.matrix(mtcars[1:3, 1:2])
  counts <- unclass(table(cyl = mtcars$cyl, am = mtcars$am)) + 0
  sparse <- Matrix::sparseMatrix(1:2, 1:2, x = c(1, 2), dimnames = list(c("a", "b"), NULL))
  for (borrow in c(FALSE, TRUE)) {
    expect_same(round_trip("named<mat>", x, borrow), x)
    expect_same(round_trip("named<mat>", unname(x), borrow), unname(x))
    expect_same(round_trip("named<mat>", mtcars[1:3, 1:2], borrow), x)
    expect_same(round_trip("named<mat>", Matrix::Matrix(x), borrow), x)
    expect_same(round_trip("named<mat>", counts, borrow), counts)
    expect_same(round_trip("named<mat>", c(a = 1), borrow), as.matrix(c(a = 1)))
    expect_same(round_trip("named<cube>", unclass(HairEyeColor), borrow), unclass(HairEyeColor))
    expect_same(round_trip("named<vec>", x[, 1L], borrow), x[, 1L])
    expect_same(round_trip("named<vec>", x[, 1L, drop = FALSE], borrow), x[, 1L])
    expect_same(round_trip("named<vec>", x[1L, , drop = FALSE], borrow), x[1L, ])
    expect_identical(round_trip("named<sp_mat>", sparse, borrow), sparse)
  }
  for (frame in list(iris[c(5L, 9L), 1:2], data.frame(a = c(1, 2)))) {
    expect_same(round_trip("named<mat>", frame), as.matrix(frame))
  }
  expect_same(round_trip("named<field<vec>>", list(a = 1, b = 2)), list(a = 1, b = 2))
  expect_equal(client()$column_sums(x), colSums(x))
  expect_identical(rownames(client()$label_rows(diag(2))), c("first", "second"))
  expect_error(
    client()$label_rows(diag(3)), "Expected 3 row names for armabridge::named, but got 2"
  )
})

test_that("a swap with an inplace argument reaches R, or is an error", {
  x <- runif(100L)
  y <- matrix(runif(100L), 10L)
  expected <- list(x + 1, y + 1)
  client()$swap_vec(x)
  client()$swap_mat(y)
  expect_same(list(x, y), expected)
  expect_error(client()$swap_cube(array(0, c(5, 5, 5))), "swapped or moved")
})

# Above 32 MB, memory goes back to the system when it is freed, so a stale pointer would crash.
test_that("what is moved out of a result stays valid", {
  expect_identical(sum(client()$moved_vec(numeric(5e6))), 5e6)
  expect_identical(sum(client()$moved_cube(array(0, c(500, 100, 100)))), 5e6)
})

test_that("a borrowed ALTREP wrapper stays valid when R gives it new memory", {
  wrap <- function(x) structure(x, dim = c(5000L, 1000L))
  make <- function() {
    shared <- rep(1, 5e6)
    lapply(1:2, function(i) shared[i])
    wrap(shared)
  }
  x <- make()
  expect_identical(client()$sum_after(x, function() list(x %*% numeric(1000L), gc())), 5e6)
})
