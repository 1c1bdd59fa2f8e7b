# The test suite's cpp11armadillo client, built on cpp11armadillo and on armabridge.

helper_inputs <- function(n) {
  real <- matrix(stats::rbinom(n * n, 8L, 0.1) / 2, n)
  whole <- matrix(as.integer(2 * real), n)
  sparse <- methods::as(Matrix::Matrix(real, sparse = TRUE), "generalMatrix")
  list(
    via_mat = list(real), via_int_mat = list(whole), vector_as_mat = list(c(real)),
    via_col = list(c(real)), via_int_col = list(c(whole)), matrix_as_col = list(matrix(real)),
    via_uvec = list(c(whole)), via_umat = list(whole), via_imat = list(whole),
    via_fmat = list(real),
    via_spmat = list(real), via_int_spmat = list(whole), via_sp_fmat = list(real),
    via_sp_umat = list(whole), via_sp_imat = list(whole), via_dgc = list(sparse),
    column_as_matrix = list(c(real)), complex_vector = list(c(real), c(real)),
    complex_matrix = list(real, real), complex_sparse = list(real, real)
  )
}

# In its own process, since the original may crash.
original_agrees <- function(name, args) {
  theirs <- tryCatch(
    callr::r(function(name, args) do.call(asNamespace("original")[[name]], args), list(name, args)),
    error = function(e) NULL
  )
  agrees <- isTRUE(all.equal(theirs, do.call(dropin[[name]], args)))
  if (!agrees) cat("cpp11armadillo", if (is.null(theirs)) "fails" else "differs", "on", name, "\n")
  agrees
}

bench_dropin <- function() {
  if (!has_cpp11armadillo()) {
    return(NULL)
  }
  x <- random_matrix(20L)
  sparse <- Matrix::rsparsematrix(40L, 30L, 0.2)
  stopifnot(
    original_agrees("decompositions", list(x)), original_agrees("solvers", list(x, x[, 1L])),
    original_agrees("statistics", list(x)), original_agrees("fourier", list(x[, 1L])),
    original_agrees("sparse_algebra", list(sparse)),
    original_agrees("save_and_load", list(x, tempfile(), TRUE))
  )
  one_size <- function(n) {
    inputs <- helper_inputs(n)
    one <- function(name) {
      if (!original_agrees(name, inputs[[name]])) {
        return(NULL)
      }
      calls <- lapply(list(armabridge = dropin, cpp11armadillo = original), function(cpp) {
        as.call(c(cpp[[name]], inputs[[name]]))
      })
      do.call(compare, c(sprintf("Drop-in helpers, %d x %d", n, n), name, calls, rounds = 11L))
    }
    do.call(rbind, lapply(names(inputs), one))
  }
  rbind(one_size(10L), one_size(1000L))
}
