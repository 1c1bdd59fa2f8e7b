# Lists, data frames, names, text and calls to R. All cases share one compilation.

skip_if_not_installed("mvtnorm")

plain <- lapply(wild_loops, `[[`, "f")
inputs <- lapply(wild_loops, `[[`, "inputs")
capture.output(fast <- translate_together(plain, inputs))

# What a call prints and says, in the order in which it does.
said_by <- function(f, ...) {
  withr::local_seed(1L)
  is_ours <- function(m) grepl("runs in R", conditionMessage(m))
  capture.output(withCallingHandlers(print(f(...)), message = function(m) {
    if (!is_ours(m)) cat("message:", conditionMessage(m))
    invokeRestart("muffleMessage")
  }))
}

test_that("each loop runs compiled, and gives R's answer", {
  for (name in names(plain)) {
    for (args in inputs[[name]]) {
      before <- compiled_runs(fast[[name]])
      capture.output(found <- disagreement(plain[[name]], fast[[name]], args))
      expect_null(found, label = name)
      expect_gt(compiled_runs(fast[[name]]), before, label = name)
    }
    expect_equal(translator$translation_state(fast[[name]])$told, character(), label = name)
  }
})

test_that("only the lines that need R call it", {
  left <- lapply(fast, function(f) translator$lines_left_in_r(translator$translation_state(f)))
  whole <- c(
    "list_state", "lists_from_helpers", "growing_list", "over_a_list", "columns",
    "density_argument", "options", "states_as_text", "normals", "listed_function"
  )
  expect_equal(unlist(left[whole]), character())
  expect_match(left$fitting, "`fit <- lm\\(noisy ~ age, data = d\\)`: a part runs", all = FALSE)
})

test_that("the caller's lists and data frames are not changed", {
  d <- inputs$columns[[1L]][[1L]]
  before <- serialize(d, NULL)
  fast$columns(d)
  expect_identical(serialize(d, NULL), before)
})

test_that("input that breaks what the example showed gives R's answer or R's error", {
  others <- list(
    list_state = list(list(rate = 1:2, shift = list(bye = 1L)), 2),
    nested = list(list(), list(NULL)), over_a_list = list(list(1:3, TRUE, matrix(1:4, 2), NULL)),
    columns = list(data.frame(age = 1.5, weight = 2L, kind = factor("b"))),
    names_in_arithmetic = list(c(S = 1, I = 1), c(beta = 2), 2),
    within = list(c(x = 1, y = 2), c(a = 1), 1),
    options = list(c(1, 2), "other"), states_as_text = list(2, NA_character_),
    normals = list(c(0, 0), -diag(2), 1), listed_function = list(list(step = function(z) z - 1), 2)
  )
  for (name in names(others)) {
    expect_null(disagreement(plain[[name]], fast[[name]], others[[name]]), label = name)
  }
})

test_that("a position that turns out to be zero, negative or NA is compiled then", {
  m <- matrix(1:6 / 2, 2)
  # The time in its result must not count as a disagreement.
  timed <- plain$zero_and_na
  body(timed)[[3L]] <- quote(list(m = m, ended = Sys.time()))
  f <- suppressMessages(arma_translate(timed(m, 0, c(1, 2, 1))))
  runs <- compiled_runs(f)
  expect_identical(f(m, 2, c(NA, 0, -1))$m, plain$zero_and_na(m, 2, c(NA, 0, -1)))
  expect_equal(compiled_runs(f), runs + 1)
})

test_that("a short loop inside one that R runs is soon left to R, and a long one never", {
  f <- function(rounds) {
    s <- 0
    for (i in 1:200) {
      get("s")
      for (j in 1:rounds) s <- s + j
    }
    s
  }
  g <- translate_together(list(f), list(list(list(2))))[[1L]]
  expect_equal(suppressMessages(g(500)), f(500))
  expect_equal(compiled_runs(g), 200)
  expect_equal(g(3), f(3))
  expect_lt(compiled_runs(g), 210)
})

test_that("a call may be longer than any name in R", {
  long <- as.call(c(quote(c), quote(i), as.list(1:700 / 7)))
  f <- eval(bquote(function(s) {
    for (i in 1:3) s <- s + fivenum(.(long))[2]
    s
  }))
  g <- translate_together(list(f), list(list(list(0))))[[1L]]
  expect_equal(g(1), f(1))
  expect_equal(compiled_runs(g), 1)
  # An error about its value quotes its start.
  labels <- text_label(names(versions_of(g)[[1L]]$guessed))
  expect_match(labels, "^fivenum[(]c[(]i, 0[.]14[0-9., ]+ [.]{3}$")
})

test_that("a vector or list that grows is not copied", {
  cpp <- versions_of(fast$growing_list)[[1L]]$cpp
  expect_match(cpp, "r::append\\(in_r, \\d, all, ", all = FALSE)
  expect_match(cpp, "r::append\\(kept, ", all = FALSE)
})

test_that("output comes once and in order, also when the loop has to start again in R", {
  x <- c(a = 1, b = 2, c = 3)
  expect_identical(said_by(fast$talking, x), said_by(plain$talking, x))
  runs <- compiled_runs(fast$talking)
  expect_identical(said_by(fast$talking, x, 1), said_by(plain$talking, x, 1))
  expect_equal(compiled_runs(fast$talking), runs)
})

test_that("a loop that starts again draws the same, also if nothing was drawn before", {
  f <- function(items) {
    gap <- 0
    for (item in items) {
      x <- runif(1)
      gap <- gap + abs(fivenum(x)[1] - x) * length(item + 1)
    }
    gap
  }
  g <- translate_together(list(f), list(list(list(list(1, 2)))))[[1L]]
  withr::local_seed(1L)
  rm(".Random.seed", envir = globalenv())
  expect_message(gap <- g(list(1, 2, 1:2)), "runs in R")
  expect_identical(gap, 0)
})

test_that("two subscripts of a data frame that both draw are left to R's order", {
  d <- data.frame(p = c(1, 2), q = c(3, 4))
  for (line in alist(d[sample(2, 1), sample(2, 1)] <- i, s <- d[sample(2, 1), sample(2, 1)])) {
    f <- eval(bquote(function(d) for (i in 1:2) .(line)))
    expect_error(arma_translate(f(d)), "two subscripts draw")
  }
})

test_that("what reaches the loop's variables by name is refused, with the rewrite", {
  for (line in alist(assign("x", i), x <- eval(quote(x + i)), x <- get("x") + 1)) {
    f <- eval(bquote(function(x) for (i in 1:2) .(line)))
    expect_error(
      arma_translate(f(1)), "reaches variables by name. Keep the values in a list",
      class = "armabridge_error_untranslatable"
    )
  }
})
