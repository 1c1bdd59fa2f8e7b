# Armadillo's documented functions must compile unqualified through the drop-in header, which also
# brings in R's macros and all of cpp11's names.

calls_with <- function(arguments, names) {
  sprintf("%s(%s)", strsplit(paste(names, collapse = " "), " ")[[1L]], arguments)
}

documented_calls <- c(
  calls_with("A", c(
    "abs accu acos acosh asin asinh atan atanh arg as_scalar ceil chol cond conj cor cos cosh cov",
    "cumprod cumsum det diagmat diagvec diff eig_gen eig_sym eps erf erfc exp exp10 exp2 expm1",
    "expmat expmat_sym fft fft2 find find_finite find_nan find_nonfinite find_unique fliplr flipud",
    "floor hess imag index_max index_min inplace_strans inplace_trans inv inv_sympd lgamma log",
    "log10 log1p log2 log_det log_det_sympd log_normpdf logmat logmat_sympd max mean median min",
    "nonzeros norm norm2est normalise normcdf normpdf null orth pinv princomp prod range rank",
    "rcond real reverse round schur shuffle sign sin sinc sinh size sort sort_index sqrt sqrtmat",
    "sqrtmat_sympd square stable_sort_index stddev strans sum svd symmatl symmatu tan tanh tgamma",
    "trace trans trapz trimatl trimatu trunc trunc_exp trunc_log unique var vecnorm vectorise"
  )),
  calls_with("A, A", c(
    "atan2 conv2 dot eig_pair hypot intersect join_cols join_horiz join_rows join_slices",
    "join_vert kron max min norm_dot pow solve"
  )),
  calls_with("x", "all any chi2rnd circ_toeplitz hist roots toeplitz"),
  calls_with("x, x", "conv cross histc polyval quantile"),
  calls_with("Z", "ifft ifft2 sign"), calls_with("C", "sign abs accu vectorise"),
  calls_with("S", "sign spones nonzeros"), calls_with("Z, Z", "cdot"),
  calls_with("2, 2", "eye ones zeros randi randu randn randg speye linspace logspace regspace"),
  calls_with("A, 2", "iwishrnd wishrnd powmat pow shift"),
  calls_with("A, 2, 2", "clamp repelem repmat reshape resize"),
  calls_with("A, A, A", "lu"),
  calls_with("size(A)", "trimatl_ind trimatu_ind"), calls_with("S, 2", "eigs_gen eigs_sym svds"),
  calls_with("2, 2, 0.5", "sprandn sprandu"), calls_with("size(A), 1", "ind2sub"),
  "approx_equal(A, A, \"absdiff\", 0.1)", "conv_to<umat>::from(A)", "diags(A, k, 2, 2)",
  "interp1(x, x, x, x)", "interp2(x, x, A, x, x, A)",
  "kmeans(A, A, 2, static_subset, 9, false)", "log_add_exp(1.0, 2.0)",
  "mvnrnd(x, A)", "polyfit(x, x, 2)", "qr(A, A, A)", "qr_econ(A, A, A)", "qz(A, A, A, A, A, A)",
  "randperm(3)", "spdiags(A, k, 2, 2)", "spsolve(S, x, \"lapack\")", "sub2ind(size(A), 0, 0)",
  "svd_econ(A, x, A, A)", "syl(A, A, A)", "swap(A, A)", "gmm_diag().n_gaus()",
  "gmm_full().n_dims()",
  "running_stat<double>().var()", "running_stat_vec<vec>().cov()", "wall_clock().tic()",
  "datum::pi", "arma_rng::set_seed(1)", "span(0, 1)", "field<mat>(2)"
)

# Those that Armadillo 12.0 lacks.
recent_calls <- c(
  calls_with("A", "balance cbrt find_nonnan omit_nan omit_nonfinite"), "circshift(A, 1)",
  "cubemul(C, C)", "permute(C, 0, 2, 1)", "rande(2, 2)", "repcube(A, 1, 1, 2)", "replace(A, 1, 2)",
  "sylvester(A, A, A)"
)

test_that("every documented function compiles through the drop-in header, bare and qualified", {
  calls <- c(documented_calls, if (armadillo_version() >= "15.6") recent_calls)
  if (armadillo_version() < "12.6") calls <- calls[!grepl("^(norm2est|vecnorm|(sp)?diags)", calls)]
  expect_compiles(c(
    "#include <cpp11.hpp>", "#include <cpp11armadillo.hpp>",
    "void f(mat A, vec x, cx_mat Z, cube C, sp_mat S, ivec k) {",
    sprintf("(void)%s;", c(calls, paste0("arma::", setdiff(calls, "swap(A, A)")))), "}"
  ))
})

test_that("sign() is the only function of Armadillo whose name is a macro of R's", {
  words <- function(files, pattern) {
    lines <- unlist(lapply(files, readLines, warn = FALSE))
    sub(pattern, "\\1", grep(pattern, lines, value = TRUE))
  }
  bits <- file.path(include_dir("armabridge"), "arma_dist", "armadillo_bits")
  functions <- c(
    words(dir(bits, "^fn_", full.names = TRUE), "^(\\w+) *([(].*)?$"),
    words(dir(bits, "_bones", full.names = TRUE), "^[^(]*inline[^(]* (\\w+) *[(].*")
  )
  included <- "^(R|Rmath|Arith|Constants|Error|Memory|Print|Random|Utils|RS)[.]h$"
  headers <- dir(R.home("include"), included, full.names = TRUE, recursive = TRUE)
  macros <- words(headers, "^# *define\\s+(\\w+).*")
  # log1p is a macro only where the C library's is broken.
  expect_identical(setdiff(intersect(functions, macros), "log1p"), "sign")
})

test_that("sign() compiles with Rmath.h on either side", {
  includes <- c("#include <Rmath.h>", "#include <armabridge.hpp>")
  use <- "arma::mat f(const arma::mat& A) { return sign(A) + arma::sign(A + 1) * sign(-2.0); }"
  for (order in list(includes, rev(includes))) expect_compiles(c(order, use))
})
