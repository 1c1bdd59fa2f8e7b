log_density <- function(x, mean, sigma) {
  -(mahalanobis(x, mean, sigma) + c(determinant(sigma)$modulus) + length(mean) * log(2 * pi)) / 2
}

test_that("dmvnorm() is the normal density of each row", {
  cpp <- client()
  withr::local_seed(1L)
  for (p in c(1L, 2L, 9L)) {
    sigma <- crossprod(matrix(rnorm(p * (p + 3L)), ncol = p))
    mean <- rnorm(p)
    for (n in c(1L, 15L, 16L, 53L)) {
      x <- matrix(rnorm(n * p), n)
      expect_equal(cpp$normal_density(x, mean, sigma, TRUE), log_density(x, mean, sigma))
      expect_equal(cpp$normal_density(x, mean, sigma, FALSE), exp(log_density(x, mean, sigma)))
    }
    expect_equal(cpp$normal_density(x[1L, ], mean, sigma, TRUE), log_density(x[1L, ], mean, sigma))
    expect_equal(
      cpp$normal_density_of_row(x, sigma), exp(log_density(x[1L, ], x[2L, ], 2 * sigma))
    )
  }
  odd <- rbind(c(Inf, 1), c(NA, 1), c(-Inf, Inf), c(1e200, 0))
  expect_equal(cpp$normal_density(odd, c(0, 0), diag(2), FALSE), c(0, NA, 0, 0))
  expect_same(cpp$normal_density(odd[0L, ], c(0, 0), diag(2), TRUE), numeric())
})

test_that("dmvnorm() names what is wrong", {
  density <- function(mean = c(0, 0), sigma = diag(2)) {
    client()$normal_density(matrix(0, 3L, 2L), mean, sigma, TRUE)
  }
  expect_error(density(mean = 1:3), "they are 3 x 2, 3 x 1 and 2 x 2")
  expect_error(density(mean = c(0, NA)), "`mean` must not have NA")
  expect_error(density(sigma = diag(c(1, NA))), "`sigma` must not have NA")
  expect_error(density(sigma = matrix(1, 2L, 2L)), "positive definite")
  expect_error(density(sigma = chol(diag(2) + 1)), "must be symmetric")
})

test_that("log_sum_exp() neither overflows nor underflows", {
  x <- matrix(c(1, 2, 3, -1, 0.5, 4), 2L)
  for (shift in c(0, 2000, -2000)) {
    expect_equal(client()$log_sums(x + shift), list(
      all = log(sum(exp(x))) + shift, cols = rbind(log(colSums(exp(x)))) + shift,
      rows = cbind(log(rowSums(exp(x)))) + shift
    ))
  }
  total <- function(...) client()$log_sums(as.double(c(...)))$all
  expect_equal(total(0, -50) / exp(-50), 1)
  expect_same(c(total(), total(-Inf, -Inf), total(1, Inf), total(Inf, NA)), c(-Inf, -Inf, Inf, NA))
})

test_that("rdirichlet() is R's normalised gammas, and right for tiny concentrations", {
  cpp <- client()
  alpha <- c(0.5, 2, 0, 7)
  in_r <- function() proportions(rgamma(4L, alpha))
  expect_equal(seeded(cpp$one_dirichlet(alpha)), seeded(in_r()))
  expect_equal(seeded(cpp$dirichlets(3L, alpha)), seeded(t(replicate(3L, in_r()))))
  withr::local_seed(1L)
  for (size in c(1e-3, 1e-6, 1e-310)) {
    draws <- cpp$dirichlets(20000L, c(1, 3, 0) * size)
    expect_equal(rowSums(draws), rep(1, 20000L))
    expect_equal(colMeans(draws), c(0.25, 0.75, 0), tolerance = 0.02)
  }
  expect_error(cpp$one_dirichlet(c(1, -1)), "element 2 is -1")
  expect_error(cpp$one_dirichlet(c(NA, 1)), "element 1 is NA")
  expect_error(cpp$one_dirichlet(c(0, 0)), "a positive element")
})

test_that("rtnorm() has the truncated normal's law, far out in both tails too", {
  # The distribution function of a standard normal on (a, b), for a + b >= 0.
  cdf <- function(z, a, b) {
    beyond <- function(x) pnorm(x, lower.tail = FALSE, log.p = TRUE)
    expm1(beyond(z) - beyond(a)) / expm1(beyond(b) - beyond(a))
  }
  intervals <- list(
    c(-Inf, Inf), c(-1, 1), c(-2, 3), c(0, Inf), c(0, 0.5), c(0.3, 2), c(5, Inf), c(8, 8.05),
    c(40, Inf), c(40, 40.1), c(1000, Inf), c(1e4, 1e4 + 1e-5)
  )
  withr::local_seed(1L)
  for (ends in intervals) {
    for (side in c(1, -1)) {
      bounds <- sort(3 + 2 * side * ends)
      x <- client()$truncated(20000L, 3, 2, bounds[[1L]], bounds[[2L]])
      expect_true(all(x >= bounds[[1L]] & x <= bounds[[2L]]))
      fit <- suppressWarnings(ks.test(side * (x - 3) / 2, cdf, ends[[1L]], ends[[2L]]))
      expect_gt(fit$p.value, 1e-4, label = toString(bounds))
    }
  }
  # Here the draw is an exponential with mean 1e-200.
  expect_equal(mean(client()$truncated(20000L, -1e200, 1, 0, Inf)) * 1e200, 1, tolerance = 0.03)
  expect_equal(client()$truncated(2L, c(-9, 50), 1e-9, c(0, -Inf), Inf), c(0, 50))
  expect_same(client()$truncated(1L, 0, 1, 2, 2), 2)
  expect_error(client()$truncated(1L, 0, 1, 2, 1), "`lower` must be below `upper`")
  expect_error(client()$truncated(1L, 0, 1, NA, 1), "they are NA and 1")
  expect_error(client()$truncated(1L, 0, -1, 0, 1), "finite and positive")
})

test_that("a user's own helper of the same name is still the one that is called", {
  expect_same(client()$own_helpers(1:2), c(-1, -2))
})
