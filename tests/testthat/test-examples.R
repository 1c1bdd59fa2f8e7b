example_path <- function(name) {
  system.file("examples", name, package = "armabridge", mustWork = TRUE)
}
example <- function(name) compile(file = example_path(paste0(name, ".cpp")))
r_version <- function(name) source(example_path(paste0(name, ".R")), local = TRUE)$value

test_that("Gram-Schmidt", {
  cpp <- example("gram_schmidt")
  expect_equal(cpp$gram_schmidt(cbind(c(3, 4), c(4, 4))), cbind(c(3, 4), c(4, -3)) / 5)
  x <- as.matrix(mtcars)
  expect_equal(abs(cpp$gram_schmidt(x)), abs(qr.Q(qr(x))))
  expect_error(cpp$gram_schmidt(cbind(1:3, 2 * 1:3)), "Column 2 is linearly dependent")
})

test_that("Gauss-Jordan", {
  cpp <- example("gauss_jordan")
  a <- rbind(c(1, 0, 0), c(1, 1, 0), c(0, 1, 1))
  expect_equal(cpp$solve_system(a, c(6.5, 7.5, 8.5)), c(6.5, 1, 7.5))
  expect_error(cpp$solve_system(matrix(1, 3L, 3L), 1:3), "solution not found")
  needs_pivot <- rbind(c(1e-20, 1, 2), c(1, 1, 0), c(3, 1, 1))
  for (invert in list(cpp$invert_with_loops, cpp$invert)) {
    expect_equal(drop(invert(a) %*% c(6.5, 7.5, 8.5)), c(6.5, 1, 7.5))
    expect_equal(invert(needs_pivot), solve(needs_pivot))
    expect_error(invert(matrix(1:9 / 10, 3L)), "singular")
    expect_error(invert(a[, 1:2]), "square")
  }
})

test_that("least squares", {
  x <- cbind(1, mtcars$wt, mtcars$hp)
  for (ols in example("ols")) {
    expect_equal(ols(x, mtcars$mpg), unname(lm.fit(x, mtcars$mpg)$coefficients))
    expect_error(ols(cbind(x, 1), mtcars$mpg), "solution not found")
  }
})

test_that("logistic regression", {
  logistic <- example("logistic")$logistic
  fit <- logistic(cbind(1, mtcars$wt), mtcars$am)
  reference <- glm(am ~ wt, binomial, mtcars, epsilon = 1e-14)
  expect_equal(round(drop(fit[[1L]]), 3L), c(12.040, -4.024))
  expect_equal(fit[[2L]], unname(vcov(reference)), tolerance = 1e-6)
  expect_equal(drop(fit[[3L]]), unname(fitted(reference)))
  expect_error(logistic(cbind(1, mtcars$wt), mtcars$am, 2L), "no convergence after 2")
  expect_error(logistic(cbind(1, mtcars$wt), mtcars$gear), "only 0 and 1")
})

test_that("the loops agree with their R versions", {
  withr::local_seed(5L)
  a <- rbind(c(0.5, 0.1), c(-0.2, 0.7))
  y <- matrix(rnorm(100L), 2L)
  expect_equal(example("var_simulation")$simulate_var(a, y), r_version("var_simulation")(a, y))

  model <- list(y, a, rbind(c(1, 0.5), c(0, 1)), diag(2) / 10, diag(2), c(0, 0), diag(2))
  expect_equal(do.call(example("kalman")$kalman, model), do.call(r_version("kalman"), model))

  gibbs <- example("gibbs")$gibbs
  expect_equal(
    withr::with_seed(1L, gibbs(mtcars$mpg, 500L)),
    withr::with_seed(1L, r_version("gibbs")(mtcars$mpg, 500L))
  )
})

test_that("the outlier sampler gives the draws of its R twin, with and without weights", {
  outliers <- example("outliers")$outliers
  prior <- list(shape = 1, rate = 1, a = 1, b = 9, inflation = 25)
  for (weights in list(list(), list(weights = rep(1:2, 12L)))) {
    arguments <- c(list(MASS::chem, prior, 300L), weights)
    draws <- seeded(do.call(outliers, arguments))
    expect_equal(draws, seeded(do.call(r_version("outliers"), arguments)))
    expect_identical(which.max(draws[[1L]]$flagged), which.max(MASS::chem))
  }
  expect_error(outliers(MASS::chem, prior[-1L], 1L), "no element `shape`")
})

test_that("mtcars_mat is mtcars, with a column for each level", {
  expect_identical(mtcars_mat$y, as.matrix(mtcars["mpg"]))
  cars <- transform(mtcars, cyl = factor(cyl), gear = factor(gear), carb = factor(carb))
  levels <- lapply(cars[c("cyl", "gear", "carb")], contrasts, contrasts = FALSE)
  x <- model.matrix(~ 0 + disp + hp + drat + wt + qsec + vs + am + cyl + gear + carb, cars, levels)
  expect_identical(mtcars_mat$x, x[, ])
})

test_that("the R and Armadillo columns of the manual's table agree", {
  table <- utils::read.csv(example_path("translations.csv"))
  translate <- compile(c(
    "using namespace arma;",
    "[[cpp11::register]] SEXP f(int i, const mat& A, const mat& B, const mat& S, const vec& x) {",
    sprintf("if (i == %d) return armabridge::to_r(%s);", seq_len(nrow(table)), table$Armadillo),
    "return R_NilValue; }"
  ))$f
  withr::local_seed(14L)
  data <- list(A = matrix(rnorm(16L), 4L), B = matrix(rnorm(16L), 4L))
  data <- c(data, list(S = crossprod(data$A), x = c(0.5, -1, 2, 1)))
  for (i in seq_len(nrow(table))) {
    expect_equal(
      withr::with_seed(1L, drop(do.call(translate, c(i, data)))),
      withr::with_seed(1L, eval(str2lang(table$R[[i]]), data)),
      info = table$What[[i]]
    )
  }
})
