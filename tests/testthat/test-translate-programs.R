# Whole programs against R. `Rscript tools/harden.R translate` tries many more.

test_that("random programs give R's answer on inputs other than their example", {
  tried <- try_programs(write_programs(1:100))
  expect_equal(vapply(tried$failures, deparse1, ""), character())
  # A translation that always fell back to R would agree too.
  expect_gt(tried$programs, 90L)
  expect_gt(tried$calls, 700L)
})

test_that("so they do as a package has them, with integers for doubles and the reverse", {
  tried <- try_standalone_programs(1:15)
  expect_equal(vapply(tried$failures, deparse1, ""), character())
  expect_gt(tried$calls, 60L)
})

test_that("everyday loops are compiled whole, and give R's answer", {
  inputs <- lapply(everyday_loops, `[[`, "inputs")
  translated <- translate_together(lapply(everyday_loops, `[[`, "f"), inputs)
  for (name in names(everyday_loops)) {
    for (args in inputs[[name]]) {
      expect_null(disagreement(everyday_loops[[name]]$f, translated[[name]], args), label = name)
    }
    expect_equal(compiled_runs(translated[[name]]), length(inputs[[name]]), label = name)
  }
})

test_that("the comparison notices a wrong number, type, shape or stream", {
  f <- function() matrix(c(1, NA) + 0 * runif(1))
  wrong <- list(
    function() f() + 1e-6, function() c(f()), function() matrix(c(1, NA)), function() stop("no"),
    function() `storage.mode<-`(f(), "integer"), function() replace(f(), 2L, 0)
  )
  for (g in wrong) expect_false(is.null(disagreement(f, g, list())))
  expect_null(disagreement(f, f, list()))
})
