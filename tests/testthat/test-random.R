test_that("draws are R's own, and R's stream moves on", {
  laws <- list(
    randn = rnorm, fill = rnorm, scalars = rnorm, randu = runif, rexp = rexp,
    shifted = function(n) rnorm(n, 3, 2), ranged = function(n) runif(n, -1, 4),
    randg = function(n) rgamma(n, 2, scale = 3),
    randi = function(n) as.double(sample(6L, n, replace = TRUE)),
    chi2rnd = function(n) rchisq(n, 3), "one chi2rnd" = function(n) rchisq(n, 3),
    "each df" = function(n) rchisq(n, seq_len(n)), "no df" = function(n) rep(NaN, n), mvnrnd = rnorm
  )
  if (has_rande()) laws$rande <- function(n) rexp(n, 4)
  for (law in names(laws)) {
    for (n in c(1L, 2L, 101L)) {
      expect_same(seeded(client()$draw(law, n)), seeded(laws[[law]](n)), info = law)
    }
  }
  floats <- list(float = rnorm, "float randg" = laws$randg, "float chi2rnd" = laws$chi2rnd)
  for (law in names(floats)) {
    expect_equal(seeded(client()$draw(law, 5L)), seeded(floats[[law]](5L)), tolerance = 1e-6)
  }
  expect_same(
    seeded(client()$draw("randn", 5L), .rng_kind = "L'Ecuyer-CMRG"),
    seeded(rnorm(5L), .rng_kind = "L'Ecuyer-CMRG")
  )
})

test_that("what Armadillo builds from draws is built from R's", {
  draw <- client()$draw
  bartlett <- function(n) {
    root <- diag(sqrt(rchisq(n, 31 - seq_len(n))))
    root[upper.tri(root)] <- rnorm(choose(n, 2L))
    crossprod(root)
  }
  expect_equal(seeded(draw("wishrnd", 4L)), seeded(c(bartlett(4L))))
  expect_equal(seeded(draw("iwishrnd", 4L)), seeded(c(solve(bartlett(4L)))))
  expect_same(seeded(draw("sprandu", 9L))[[1L]], seeded(runif(9L))[[1L]])
  expect_same(seeded(draw("sprandn", 9L))[[1L]], seeded(rnorm(9L))[[1L]])

  # The order of independent keys is uniform.
  by_keys <- seeded(as.double(order(sample(2^31, 20L, replace = TRUE))))
  for (law in c("shuffle", "shuffle in place", "shuffle columns")) {
    expect_same(seeded(draw(law, 20L)), by_keys, info = law)
  }
  expect_same(seeded(draw("randperm", 20L) + 1), by_keys)
  expect_same(client()$draw_seeded(7L), withr::with_seed(7L, runif(3L)))
})

test_that("a Wishart's degrees of freedom are never rounded", {
  for (form in 1:4) {
    draw <- function(df) client()$wishart(form, diag(3), df)
    expect_error(draw(2.5), "at least the matrix's 3 rows, but it is 2.5")
    expect_equal(seeded(draw(2)), seeded(crossprod(matrix(rnorm(6L), 2L))))
    expect_equal(seeded(draw(3.5))[[1L]][[1L]], seeded(rchisq(1L, 3.5))[[1L]])
  }
})

test_that("the stream moves on for any return type, and after an error", {
  cpp <- client()
  after_one <- seeded(runif(1L))
  expect_same(seeded(cpp$draw_double()), after_one)
  expect_same(seeded(cpp$draw_and_drop())[[2L]], after_one[[2L]])
  for (in_r in c(FALSE, TRUE)) {
    expect_same(seeded(expect_error(cpp$draw_and_fail(in_r), "failed"))[[2L]], after_one[[2L]])
  }
})

test_that("there is one stream around any call back into R", {
  cpp <- client()
  other <- client("dropin")
  inline <- compile("[[cpp11::register]] double u() { return arma::randu(); }")
  for (around in list(cpp$draw_around_function, cpp$draw_around_callback)) {
    for (inner in list(function() runif(1L), cpp$draw_double, other$one_uniform, inline$u)) {
      expect_same(seeded(around(inner)), seeded(runif(3L)))
    }
    aside <- function() withr::with_seed(1L, runif(1L))
    expect_same(seeded(around(aside)), seeded(c(runif(1L), aside(), runif(1L))))

    saved <- withr::with_seed(5L, .Random.seed)
    restore <- function() length(assign(".Random.seed", saved, globalenv())) + 0
    expect_same(seeded(around(restore)), seeded(c(runif(1L), restore(), runif(1L))))
  }
  expect_same(seeded(cpp$draw_then_call(function() runif(1L)))[[2L]], seeded(runif(2L))[[2L]])
  expect_false(bindingIsActive(".Random.seed", globalenv()))
})

test_that("a function that draws nothing leaves .Random.seed alone", {
  cpp <- client()
  withr::local_seed(1L)
  before <- .Random.seed
  cpp$draw("none", 3L)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  cpp$draw("none", 3L)
  expect_false(exists(".Random.seed", globalenv()))
  cpp$draw_double()
  expect_type(.Random.seed, "integer")
})

test_that("draws on workers are safe, and say that no seed controls them", {
  skip_if_not(client()$has_openmp())
  laws <- list(
    scalars = pnorm, randu = punif, randg = function(x) pgamma(x, 2, scale = 3),
    "one chi2rnd" = function(x) pchisq(x, 3), chi2rnd = function(x) pchisq(x, 3),
    wishrnd = function(x) pchisq(x, 30)
  )
  if (has_rande()) laws$rande <- function(x) pexp(x, 4)
  for (law in names(laws)) {
    warnings <- capture_warnings(x <- client()$draw_in_parallel(law, 20000L))
    expect_length(warnings, 1L)
    expect_match(warnings, "do not follow set.seed")
    expect_identical(anyDuplicated(x), 0L, info = law)
    expect_gt(ks.test(x, laws[[law]])$p.value, 1e-9, label = law)
  }
  expect_error(client()$sample_in_parallel(), "sample() needs R", fixed = TRUE)
})

test_that("sample() and rmultinom() agree with R's", {
  cpp <- client()
  for (n in c(1L, 10L, 500L)) {
    for (replace in c(FALSE, TRUE)) {
      for (prob in list(NULL, sqrt(seq_len(n)))) {
        expect_same(
          seeded(cpp$sample_positions(n, n, replace, as.double(prob))),
          seeded(sample(n, n, replace, prob))
        )
      }
    }
  }
  expect_same(seeded(cpp$sample_values(c(2.5, 7, 9), 2L)), seeded(sample(c(2.5, 7, 9), 2L)))
  expect_same(seeded(cpp$multinomial(4L, 20L, 1:3)), seeded(rmultinom(4L, 20L, 1:3)))
  expect_error(cpp$sample_positions(2L, 3L, FALSE, numeric()), "larger than the population")
})

test_that("sample() and rmultinom() leave R's stream where R does, and refuse what R refuses", {
  cpp <- client()
  then <- function(drawn) list(as.double(drawn), stats::runif(1L))
  agree <- function(kind, n, size, is_weighted) {
    seeded_as <- function(code) {
      suppressWarnings(withr::with_seed(3L, then(code), .rng_sample_kind = kind))
    }
    prob <- if (is_weighted) seq_len(n) %% 3L
    expect_identical(
      seeded_as(cpp$sample_positions(n, size, size == 5L, as.double(prob))),
      seeded_as(sample.int(n, size, size == 5L, prob))
    )
  }
  cases <- expand.grid(
    kind = c("Rejection", "Rounding"), n = c(7L, 200L, 201L, 70000L), size = c(0L, 1L, 5L),
    is_weighted = c(FALSE, TRUE), stringsAsFactors = FALSE
  )
  .mapply(agree, cases, NULL)
  for (prob in list(c(1, NA), c(1, -1), c(0, 0), c(1, Inf), 1)) {
    expect_error(cpp$sample_positions(2L, 1L, TRUE, prob), "probabilit")
    if (length(prob) == 2L) expect_error(cpp$multinomial(1L, 3L, prob), "probabilit")
  }
})
