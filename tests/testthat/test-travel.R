# Its source files are gone by the time it is returned.
new_traveller <- function() {
  folder <- withr::local_tempdir()
  writeLines("const double factor = 3;", file.path(folder, "factor.h"))
  writeLines(
    c(
      "#include \"factor.h\"",
      "[[cpp11::register]] arma::vec f(const arma::vec& x) { return factor * x; }"
    ),
    file.path(folder, "f.cpp")
  )
  compile(file = file.path(folder, "f.cpp"))$f
}

test_that("a saved function rebuilds itself in a new process with an empty cache", {
  path <- withr::local_tempfile()
  saveRDS(new_traveller(), path)
  env <- c(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  expect_identical(callr::r(function(path) readRDS(path)(1:2), list(path), env = env), c(3, 6))
})

test_that("functions run on socket clusters and in futures", {
  f <- new_traveller()
  cluster <- parallel::makePSOCKcluster(2L, master = "127.0.0.1")
  withr::defer(parallel::stopCluster(cluster))
  expect_identical(parallel::parSapply(cluster, 1:4, f), 3 * 1:4)

  skip_if_not_installed("future")
  withr::local_options(future.globals.onReference = "error")
  future::plan(future::multisession, workers = 2L)
  withr::defer(future::plan(future::sequential))
  jobs <- lapply(1:2, function(i) future::future(f(i)))
  expect_identical(unlist(future::value(jobs)), c(3, 6))
})

test_that("what was saved in format 1 still opens", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_equal(coef(summary(saved$lm)), coef(summary(lm(mpg ~ wt, mtcars))))
  expect_equal(predict(saved$glm, mtcars), predict(glm(am ~ wt, binomial, mtcars), mtcars))
  fresh <- evalq(list(lm = lm(mpg ~ wt, mtcars), glm = glm(am ~ wt, binomial, mtcars)), globalenv())
  for (name in names(fresh)) {
    expect_same_methods(saved[[name]], fresh[[name]], mtcars[1:3, ])
    # Newer R chooses the default test from the family, which was saved too, so the test is named.
    expect_like(saved[[name]], fresh[[name]], anova(fit, test = "Chisq"))
    expect_like(saved[[name]], fresh[[name]], list(influence(fit), confint(fit)))
    expect_like(saved[[name]], fresh[[name]], sandwich::vcovHC(fit))
    expect_like(as_stats_fit(saved[[name]]), fresh[[name]], influence.measures(fit)$infmat)
  }
  skip_on_cran()
  expect_identical(saved$f(1:2), c(2, 4))
})

test_that("a newer format is refused, with the remedy", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_error(.inline_restore(list(format = 2L), "key"), "saved in format 2.*Update armabridge")
  saved$lm$format <- fit_format + 1L
  expect_error(summary(saved$lm), class = "armabridge_error_format")
})
