# Namespace R, against R's own functions.

# Each law: its name in R, and its parameters in Rmath's order, under R's names.
rmath_laws <- list(
  norm = list("norm", mean = 1, sd = 2), unif = list("unif", min = -1, max = 5),
  gamma = list("gamma", shape = 2, scale = 3), exp = list("exp", scale = 4),
  chisq = list("chisq", df = 3), lnorm = list("lnorm", meanlog = 1, sdlog = 2),
  cauchy = list("cauchy", location = 1, scale = 2), logis = list("logis", location = 1, scale = 2),
  weibull = list("weibull", shape = 2, scale = 3), beta = list("beta", shape1 = 2, shape2 = 3),
  t = list("t", df = 4), f = list("f", df1 = 3, df2 = 7), pois = list("pois", lambda = 4),
  geom = list("geom", prob = 0.2), binom = list("binom", size = 10, prob = 0.3),
  nbinom = list("nbinom", size = 3, prob = 0.4), nbinom_mu = list("nbinom", size = 3, mu = 5),
  hyper = list("hyper", m = 10, n = 7, k = 8), wilcox = list("wilcox", m = 4, n = 6),
  signrank = list("signrank", n = 9), nchisq = list("chisq", df = 3, ncp = 2),
  nbeta = list("beta", shape1 = 2, shape2 = 3, ncp = 1), nf = list("f", df1 = 3, df2 = 7, ncp = 2),
  nt = list("t", df = 4, ncp = 1), tukey = list("tukey", nranges = 1, nmeans = 3, df = 10)
)

rmath_specials <- list(
  gammafn = gamma, lgammafn = lgamma, lgamma1p = function(a) lgamma(a + 1), digamma = digamma,
  trigamma = trigamma, tetragamma = function(a) psigamma(a, 2),
  pentagamma = function(a) psigamma(a, 3), log1pmx = function(a) log1p(a) - a,
  log1pexp = function(a) log1p(exp(a)), log1mexp = function(a) log1p(-exp(-a)), sign = sign,
  ftrunc = trunc, cospi = cospi, sinpi = sinpi, tanpi = tanpi
)
rmath_pairs <- list(
  psigamma = psigamma, beta = beta, lbeta = lbeta, choose = choose, lchoose = lchoose,
  bessel_j = besselJ, bessel_y = besselY, logspace_add = function(a, b) log(exp(a) + exp(b)),
  logspace_sub = function(a, b) log(exp(a) - exp(b)), fmax2 = pmax, fmin2 = pmin, fprec = signif,
  fround = round, fsign = function(a, b) abs(a) * sign(b), R_pow = `^`
)

# Each function's name, with its number of numeric arguments.
rmath_arities <- function() {
  sizes <- lengths(rmath_laws)
  of <- function(kind, lacking = NULL) {
    kept <- sizes[!names(sizes) %in% lacking]
    stats::setNames(kept - (kind == "r"), paste0(kind, names(kept)))
  }
  c(
    of("d", "tukey"), of("p"), of("q"), of("r", c("nf", "nt", "tukey")),
    lengths(rmath_specials), 2L * lengths(rmath_pairs), bessel_i = 3L, bessel_k = 3L
  )
}

# A line of C++ for each function, which calls it with numbers.
scalar_calls <- function() {
  arities <- rmath_arities()
  is_law <- sub("^[dpqr]", "", names(arities)) %in% names(rmath_laws) & names(arities) != "beta"
  flags <- c(d = ", log", p = ", lower, log", q = ", lower, log", r = "")
  flags <- flags[substr(names(arities), 1L, 1L)]
  numbers <- vapply(arities, function(n) toString(sprintf("p(%d)", seq_len(n) - 1L)), "")
  c(
    "double one(const std::string& name, const arma::rowvec& p, bool lower, bool log) {",
    sprintf(
      "if (name == \"%1$s\") return R::%1$s(%2$s%3$s);", names(arities), numbers,
      ifelse(is_law, flags, "")
    ),
    "throw std::invalid_argument(name); }"
  )
}

rmath <- local({
  built <- NULL
  function() {
    built <<- built %||% compile(flags = unoptimised, c(
      scalar_calls(), readLines(test_path("clients", "inline", "rmath.cpp"))
    ))
  }
})

call_in_r <- function(kind, law, first, ...) {
  parameters <- rmath_laws[[law]][-1L]
  if (law == "exp") parameters <- list(rate = 1 / parameters$scale)
  do.call(paste0(kind, rmath_laws[[law]][[1L]]), c(list(first), parameters, list(...)))
}

rows_for <- function(law, first) do.call(cbind, c(list(first), rmath_laws[[law]][-1L]))

test_that("every d, p and q function is R's, for each tail and on the log scale", {
  for (law in names(rmath_laws)) {
    x <- if (endsWith(law, "beta")) c(0.1, 0.5, 0.8, NA) else c(1, 2, 4, NA)
    for (log in c(FALSE, TRUE)) {
      ours <- function(kind, first, lower = TRUE) {
        rmath()$by_rows(paste0(kind, law), rows_for(law, first), lower, log, FALSE)
      }
      if (law != "tukey") expect_equal(ours("d", x), call_in_r("d", law, x, log = log), info = law)
      for (lower in c(FALSE, TRUE)) {
        theirs <- function(kind, first) call_in_r(kind, law, first, lower.tail = lower, log.p = log)
        p <- if (log) log(c(0.1, 0.6)) else c(0.1, 0.6)
        expect_equal(ours("p", x, lower), theirs("p", x), info = law)
        expect_equal(ours("q", p, lower), theirs("q", p), info = law)
      }
    }
  }
})

test_that("every r function draws R's numbers", {
  for (law in setdiff(names(rmath_laws), c("nf", "nt", "tukey"))) {
    parameters <- rows_for(law, 1:3)[, -1L, drop = FALSE]
    expect_same(
      seeded(rmath()$by_rows(paste0("r", law), parameters, TRUE, FALSE, FALSE)),
      seeded(as.double(replicate(3L, call_in_r("r", law, 1L)))), info = law
    )
  }
})

test_that("the special functions are R's", {
  ours <- function(name, ...) rmath()$by_rows(name, cbind(...), TRUE, FALSE, FALSE)
  x <- c(2.25, 3.125, 7)
  for (name in names(rmath_specials)) {
    expect_equal(ours(name, x), rmath_specials[[name]](x), info = name)
  }
  for (name in names(rmath_pairs)) {
    expect_equal(ours(name, x, 2), rmath_pairs[[name]](x, 2), info = name)
  }
  expect_equal(ours("bessel_i", x, 1.5, 2), besselI(x, 1.5, expon.scaled = TRUE))
  expect_equal(ours("bessel_k", x, 1.5, 1), besselK(x, 1.5))
})

test_that("no function of Rmath.h is missing", {
  header <- readLines(file.path(R.home("include"), "Rmath.h"))
  pattern <- "^(double|void|int)\\s+(\\w+)\\s*\\(.*"
  declared <- sub(pattern, "\\2", grep(pattern, header, value = TRUE))
  # These serve the standalone library, R's memory, or later versions of R alone.
  internal <- "_seed$|_free$|^R_(isnancpp|finite)$|^Rlog1p$|^Rtanpi$|^pow1p$"
  uses <- sprintf("using R::%s;", grep(internal, unique(declared), value = TRUE, invert = TRUE))
  expect_gt(length(uses), 130L)
  f <- "[[cpp11::register]] double f() { return R::dnorm(0, 0, 1) + R::rbeta(1, 1e-300); }"
  orders <- list(
    "#include <armabridge/rmath.hpp>\n#if defined(beta) || defined(dnorm)\n#error leak\n#endif",
    c("#include <armabridge/rmath.hpp>", "#include <Rmath.h>"),
    c("#include <Rmath.h>", "#include <armabridge/rmath.hpp>"),
    c("#include <cpp11armadillo.hpp>", "#include <armabridge/rmath.hpp>")
  )
  for (includes in orders) expect_compiles(c(includes, "namespace all {", uses, "}", f))
})

test_that("element-wise forms keep the shape, and take objects for any argument", {
  x <- matrix(c(0.5, 1, 2, NA, 3, 4), 2L)
  a <- array(1:8 / 9, c(2L, 2L, 2L))
  counts <- c(0L, 3L, NA)
  expect_equal(rmath()$elementwise(x, a, counts), list(
    mat = dnorm(x, 1, 2, log = TRUE),
    expression = pgamma(t(x) + 1, 2, scale = 3, lower.tail = FALSE),
    row = qexp(x[1L, ] / 4, 1 / 2), cube = qnorm(a), counts = dpois(counts, x[1L, ]),
    unsigned = dbinom(0:2, 5, 0.5), means = dnorm(1, x[, 1L], x[, 3L]), special = lgamma(x),
    one_by_one = dnorm(x[1L, ], sum(x[, 1L]^2)), empty = numeric()
  ))
  expect_error(
    rmath()$density_of(1:3, 1:2), "In R::dnorm(), each argument must be one number", fixed = TRUE
  )
  expect_error(rmath()$density_of(x, t(x)), "(2 x 3), but one has 3 x 2", fixed = TRUE)
})

test_that("vector draws are R's, and a bad count is an error", {
  gammas <- rmath()$gammas
  expect_same(seeded(gammas(5, 2)), seeded(rgamma(5, 2, scale = 4)))
  expect_same(seeded(gammas(3, c(0.5, 2, 9))), seeded(rgamma(3, c(0.5, 2, 9), scale = 4)))
  expect_same(gammas(0, 2), numeric())
  expect_error(gammas(3, 1:2), "each argument must be one number")
  for (n in c(-1, 2.5, NA)) expect_error(gammas(n, 2), "must be a whole number >= 0")
})

test_that("a parameter out of range warns once, as in R", {
  expect_warning(expect_same(rmath()$gammas(3, -1), rep(NaN, 3L)), "NaNs produced by R::rgamma")
  one <- function(name, ...) rmath()$by_rows(name, cbind(...), TRUE, FALSE, FALSE)
  expect_length(capture_warnings(one("dnorm", 1:9, 0, -1)), 1L)
  expect_warning(expect_same(one("dpois", 1.5, 2), 0), "non-integer")
})

test_that("on workers a function gives R's value or is refused, for any odd argument", {
  skip_if_not(client()$has_openmp())
  withr::local_options(armabridge.threads = 2L)
  withr::local_seed(1L)
  odd <- c(-3, -1e-9, 0, 1e-310, 1e-9, 0.3, 0.5, 1, 2, 2.5, 7, 40, 900, NaN)
  arities <- rmath_arities()
  outcomes <- vapply(grep("^r", names(arities), value = TRUE, invert = TRUE), function(name) {
    rows <- matrix(sample(odd, 200L * arities[[name]], replace = TRUE), 200L)
    run <- function(parallel) suppressWarnings(rmath()$by_rows(name, rows, TRUE, FALSE, parallel))
    found <- tryCatch(run(TRUE), error = conditionMessage)
    if (is.character(found)) {
      expect_match(found, paste0("R::", name, "() needs R"), fixed = TRUE)
    } else {
      expect_same(found, run(FALSE), info = name)
    }
    is.character(found)
  }, NA)
  expect_false(any(outcomes[c("dnorm", "pnorm", "qgamma", "dbeta", "pt")]))
  expect_true(all(outcomes[c("dpois", "choose", "dwilcox")]))
  expect_equal(rmath()$by_rows("dpois", cbind(0:9, 2), TRUE, FALSE, TRUE), dpois(0:9, 2))
})

test_that("inline code that has an `R` of its own keeps it", {
  use <- "[[cpp11::register]] double f() { return R::dexp(1, 2, 0); }"
  own <- "double dexp(double, double rate, bool) { return rate; }"
  expect_same(compile(c("namespace R {", own, "}", use))$f(), 2)
  expect_same(compile(c("struct R { static", own, "};", use))$f(), 2)
  configured <- c("#define ARMA_OPENMP_THREADS 1", "#include <armabridge.hpp>", use)
  expect_equal(compile(configured, debug = TRUE)$f(), dexp(1, 1 / 2))
})
