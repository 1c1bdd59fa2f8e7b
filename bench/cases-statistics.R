# The functions for samplers.

bench_statistics <- function() {
  cpp <- inline_kernels("statistics")
  one <- function(n, p) {
    x <- random_matrix(n, p)
    mean <- stats::runif(p)
    sigma <- crossprod(random_matrix(2L * p, p))
    compare(
      "Statistics", sprintf("dmvnorm, %s x %d", format(n), p),
      armabridge = cpp$normal_density(x, mean, sigma),
      mvnfast = mvnfast::dmvn(x, mean, sigma, TRUE),
      "mvnfast, 2 threads" = mvnfast::dmvn(x, mean, sigma, TRUE, ncores = 2L)
    )
  }
  rbind(one(1e6, 8L), one(1e4, 50L))
}
