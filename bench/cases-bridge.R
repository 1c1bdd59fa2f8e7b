# armabridge beside the other bridges and base R. Each function returns rows.

bench_large <- function(group = "Large data") {
  a <- random_matrix(3000L)
  b <- random_matrix(3000L)
  cube <- array(a, c(300L, 300L, 100L))
  whole <- matrix(sample(100L, 9e6, replace = TRUE), 3000L)
  sparse <- Matrix::rsparsematrix(1e5L, 1e4L, nnz = 5e6, rand.x = stats::runif)
  rbind(
    compare(
      group, "a + b, 3000 x 3000", memory = TRUE, armabridge = ours$add(a, b),
      RcppArmadillo = rcpp$add(a, b), cpp11armadillo = original$add(a, b), R = a + b
    ),
    compare(
      group, "a + b through result<mat>", memory = TRUE,
      armabridge = ours$add_result(a, b), RcppArmadillo = rcpp$add(a, b), R = a + b
    ),
    compare(
      group, "300 x 300 x 100 cube, scaled", memory = TRUE,
      armabridge = ours$scale_cube(cube), RcppArmadillo = rcpp$scale_cube(cube), R = 2 * cube
    ),
    compare(
      group, "3000 x 3000 integers into mat", memory = TRUE,
      armabridge = ours$first(whole), RcppArmadillo = rcpp$first(whole), R = as.double(whole)[[1L]]
    ),
    compare(
      group, "sparse round trip, 5e6 non-zeros", memory = TRUE,
      armabridge = ours$same_sparse(sparse), RcppArmadillo = rcpp$same_sparse(sparse)
    )
  )
}

bench_small_pages <- function() {
  if (!ours$allow_huge_pages(FALSE)) {
    return(NULL)
  }
  on.exit(ours$allow_huge_pages(TRUE))
  bench_large("Large data, without huge pages")
}

bench_calls <- function() {
  group <- "Cost of a call"
  a <- random_matrix(3L)
  multiply <- list(ours$product, rcpp$product, rcpp$product_no_rng, original$product)
  argument <- function(n) {
    x <- matrix(1, n / 10, 10L)
    case <- paste("const mat& of", format(n), "elements")
    compare(group, case, armabridge = ours$first(x), RcppArmadillo = rcpp$first(x))
  }
  rbind(
    compare(
      group, "3 x 3 product", rounds = 31L, armabridge = multiply[[1L]](a, a),
      RcppArmadillo = multiply[[2L]](a, a), cpp11armadillo = multiply[[4L]](a, a), R = a %*% a
    ),
    compare(
      group, "3 x 3 product, against rng = false", rounds = 31L,
      armabridge = multiply[[1L]](a, a), RcppArmadillo = multiply[[3L]](a, a)
    ),
    argument(10), argument(1e8)
  )
}

# At these sizes the time depends on whether malloc has handed its pages back to the system, which
# the other contenders would influence. So each has a process of its own; they still take turns.
bench_sizes <- function() {
  packages <- c(
    armabridge = "ours", RcppArmadillo = "rcpp", cpp11armadillo = "original", R = "base"
  )
  if (!has_cpp11armadillo()) packages <- packages[packages != "original"]
  time_batch <- function(package, n) {
    add <- if (package == "base") `+` else asNamespace(package)$add
    a <- matrix(sin(seq_len(n * n)), n)
    b <- a + 1
    stopifnot(identical(add(a, b), a + b))
    calls <- min(1e5, ceiling(1.5e7 / n^2))
    start <- Sys.time()
    for (i in seq_len(calls)) add(a, b)
    as.numeric(Sys.time() - start, units = "secs") / calls
  }
  one <- function(n) {
    sessions <- lapply(packages, function(package) callr::r_session$new())
    on.exit(lapply(sessions, function(session) session$close()))
    in_turn <- function(who) sessions[[who]]$run(time_batch, list(packages[[who]], n))
    seconds <- replicate(5L, vapply(names(packages), in_turn, 0))
    case <- sprintf("a + b, %d x %d", n, n)
    new_rows("Sizes", case, names(packages), apply(seconds, 1L, stats::median))
  }
  do.call(rbind, lapply(c(10L, 30L, 100L, 300L, 700L, 1000L, 2000L), one))
}

bench_blas <- function() {
  one <- function(n) {
    a <- random_matrix(n)
    b <- random_matrix(n)
    s <- a + t(a)
    case <- function(name) sprintf("%s, n = %d", name, n)
    rbind(
      compare(
        "BLAS and LAPACK", case("product"), armabridge = ours$product(a, b),
        RcppArmadillo = rcpp$product(a, b), cpp11armadillo = original$product(a, b), R = a %*% b
      ),
      compare(
        "BLAS and LAPACK", case("solve"), armabridge = ours$solution(a, b),
        RcppArmadillo = rcpp$solution(a, b), cpp11armadillo = original$solution(a, b),
        R = solve(a, b)
      ),
      compare(
        "BLAS and LAPACK", case("eig_sym"), armabridge = ours$eigenvalues(s),
        RcppArmadillo = rcpp$eigenvalues(s), cpp11armadillo = original$eigenvalues(s),
        R = rev(eigen(s, symmetric = TRUE, only.values = TRUE)$values)
      )
    )
  }
  rbind(one(1000L), one(2000L))
}

bench_loops <- function() {
  for (file in list.files(file.path("inst", "examples"), "[.]R$", full.names = TRUE)) {
    source(file, TRUE)
  }
  a <- diag(5) / 2 + 0.05
  y <- random_matrix(5L, 10000L)
  i <- diag(5)
  state <- numeric(5L)
  data <- datasets::mtcars$mpg
  rbind(
    compare(
      "Loops", "VAR, 5 series, 1e4 periods", rounds = 31L, armabridge = ours$simulate_var(a, y),
      RcppArmadillo = rcpp$simulate_var(a, y), R = simulate_var_r(a, y)
    ),
    compare(
      "Loops", "Kalman filter, 5 states, 1e4 periods", rounds = 31L,
      armabridge = ours$kalman(y, a, i, i, i, state, i),
      RcppArmadillo = rcpp$kalman(y, a, i, i, i, state, i), R = kalman_r(y, a, i, i, i, state, i)
    ),
    compare(
      "Loops", "Gibbs sampler, 1e4 draws", rounds = 31L, armabridge = ours$gibbs(data, 10000L),
      RcppArmadillo = rcpp$gibbs(data, 10000L), R = gibbs_r(data, 10000L)
    ),
    compare("Loops", "1e6 normal draws", armabridge = ours$normals(1e6L), R = stats::rnorm(1e6L))
  )
}

# If the two kinds of thread slow each other, alternating costs more than the two parts apart.
bench_threads <- function() {
  one <- function(n) {
    a <- random_matrix(n)
    rounds <- 6e4 %/% n^1.2
    both <- function(cpp) cpp$mixed(a, rounds, TRUE, TRUE)
    apart <- function(cpp) cpp$mixed(a, rounds, TRUE, FALSE) + cpp$mixed(a, rounds, FALSE, TRUE)
    compare(
      "OpenMP beside BLAS", sprintf("exp() and product in turn, n = %d", n),
      armabridge = both(ours), "armabridge, apart" = apart(ours), RcppArmadillo = both(rcpp)
    )
  }
  do.call(rbind, lapply(c(100L, 300L, 1000L), one))
}

bench_flat_memory <- function() {
  a <- random_matrix(2000L)
  resident <- vapply(1:1000, function(i) {
    if (i %% 2L == 0L) ours$add(a, a) else ours$add_result(a, a)
    memory_mb("VmRSS")
  }, 0)
  peaks <- c(max(resident[1:100]), max(resident[901:1000]))
  cases <- paste("resident memory over calls", c("1 to 100", "901 to 1000"))
  rbind(
    new_rows("Memory", cases[[1L]], "armabridge", NA_real_, peaks[[1L]]),
    new_rows("Memory", cases[[2L]], "armabridge", NA_real_, peaks[[2L]])
  )
}
