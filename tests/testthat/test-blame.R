# Errors that name the function and the argument.

test_that("a conversion error names the function and the argument", {
  five <- client()$five
  good <- list(a = NULL, b = diag(2), c = 1, d = "x", e = 1)
  for (name in names(good)) {
    expect_error(
      do.call(five, `[[<-`(good, name, sum)), sprintf("^In five\\(\\), argument `%s`: ", name)
    )
  }
  # One object for several parameters, of which only one refuses it.
  expect_error(five(NULL, NULL, 1, "x", 1), "argument `b`: Expected numbers")
  half <- 0.5
  expect_error(five(half, half, half, "x", 1), "argument `c`: Expected whole")
  expect_error(five(NULL, 1, 1, "x", half), "argument `e`: Expected whole .* the value is 0.5")
  expect_error(client()$by_hand(1, "x"), "In by_hand(), argument `b`: Expected one", fixed = TRUE)
})

test_that("inline functions do too, under any name and through any caller", {
  g <- compile("[[cpp11::register]] void my_f(const arma::mat& A, const arma::mat& B) {}")$my_f
  expect_error(g(NULL, diag(2)), "In my_f(), argument `A`: ", fixed = TRUE)
  expect_error(Map(g, A = 1, B = list(NULL)), "In my_f(), argument `B`: ", fixed = TRUE)
})

test_that("a hand-written .Call() gets the function's name, and no wrong argument", {
  routine <- client()$`_bridge_five`
  swapped <- function(a, b, c, d, e = stop("forced")) .Call(routine, b, a, c, d, 1)
  expect_error(swapped(NULL, NULL, 1, "x"), "^In five\\(\\): Expected numbers")
})

test_that("an external pointer keeps a copy of a matrix between calls", {
  cpp <- client()
  data <- cpp$keep(matrix(seq_len(1e4) + 0, 100L))
  gc()
  replicate(5L, runif(1e4))
  expect_true(cpp$has_address(data))
  expect_same(cpp$kept(data), matrix(seq_len(1e4) + 0, 100L))
  state <- cpp$new_counter()
  expect_same(c(cpp$count_up(state), cpp$count_up(state)), 1:2)
  expect_same(cpp$kept(cpp$keep_model()), matrix(0, 0L, 0L))
})

test_that("a pointer to another type, or one that was saved, is a clear error", {
  cpp <- client()
  data <- cpp$keep(diag(2))
  expect_error(
    cpp$kept(cpp$new_counter()$pointer),
    "argument `data`: Expected an external pointer to kept_data, but got one to counter"
  )
  expect_error(cpp$count_up(list(pointer = data)), "element `pointer`: Expected .* to counter")
  expect_error(cpp$kept(cpp$`_bridge_kept`$address), "got one to a registered native symbol")
  expect_error(cpp$kept(1), "Expected an external pointer .* a double vector")

  saved <- unserialize(serialize(list(data, cpp$new_counter()), NULL))
  expect_error(cpp$kept(saved[[1L]]), "argument `data`: The external pointer is empty.*saving")
  expect_error(cpp$count_up(saved[[2L]]), "is empty.*saving")
  expect_false(cpp$has_address(saved[[1L]]))
})

test_that("a pointer from before a class was edited is refused", {
  define <- function(members) {
    compile(c(
      sprintf("struct state { %s };", members),
      "[[cpp11::register]] cpp11::external_pointer<state> make() { return new state(); }",
      "[[cpp11::register]] int get(cpp11::external_pointer<state> s) { return s->n; }"
    ))
  }
  old <- define("int n;")$make()
  expect_error(define("double more[99]; int n;")$get(old), "another definition")
})

test_that("a pointer passes between base and derived class only where that is right", {
  cpp <- compile(flags = unoptimised, "
    using cpp11::external_pointer;
    struct plain { double p = 7; };
    struct model : plain { virtual ~model() {} };
    struct first : model { int n = 1; };
    struct second : model { arma::vec v = {2}; };
    [[cpp11::register]] external_pointer<model> make() { return new first; }
    [[cpp11::register]] int as_first(external_pointer<first> x) { return x->n; }
    [[cpp11::register]] double as_second(external_pointer<second> x) { return x->v(0); }
    [[cpp11::register]] double as_plain(external_pointer<plain> x) { return x->p; }")
  expect_same(cpp$as_first(cpp$make()), 1L)
  expect_error(cpp$as_second(cpp$make()), "pointer to second, but got one to model")
  expect_error(cpp$as_plain(cpp$make()), "pointer to plain, but got one to model")
})
