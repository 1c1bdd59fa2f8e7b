test_that("the coefficients are those of lm()", {
  x <- cbind(1, mtcars$wt)
  expected <- unname(coef(lm(mpg ~ wt, mtcars)))

  expect_equal(ols_dbl(mtcars$mpg, x), expected)
  expect_equal(ols_mat(mtcars$mpg, x), matrix(expected))
})
