# Translated functions in packages and files. One package is built, and serves most tests.

skip_on_cran()

# The user's script, with its comments, in an environment that stands for the global one.
script <- new.env(parent = globalenv())
eval(envir = script, parse(keep.source = TRUE, encoding = "UTF-8", text = r"(
prior <- list(rate = 0.1 + 0.2)
halve <- function(z) z / 2
sampler <- function(y, draws = 20, label = "caf\u00e9 100%") {
  stopifnot(is.numeric(y)) # Stays in R
  mu <- mean(y)
  chain <- matrix(NA, draws, 2)
  for (i in seq_len(draws)) {
    tau <- rgamma(1, length(y) / 2, halve(sum((y - mu)^2)) + prior$rate)
    if (tau > 1e4) stop("tau is ", "too large")
    mu <- rnorm(1, mean(y), 1 / sqrt(length(y) * tau))
    chain[i, ] <- c(mu, tau)
  }
  list(chain = chain, label = label, middle = median(chain[, 1]), call = match.call())
}
powers <- function(x, k) {
  for (i in seq_len(k)) {
    x <- x * x[1]
    if (i == 2) cat("halfway", fivenum(x)[1], "\n")
  }
  x
}
climb <- function(slope, steps) {
  x <- 0
  for (i in seq_len(steps)) x <- x + halve(slope(x))
  x
}
resample <- function(d, draws) {
  groups <- unique(d$group)
  total <- 0
  for (i in seq_len(draws)) {
    part <- d[d$group == sample(groups, 1), ]
    cat("draw", i, "\n")
    total <- total + mean(part$y[part$treated == 1]) + part$n[1] * part$n[2]
  }
  total
}
trial <- data.frame(group = rep(1:3, 4), treated = c(0, 1), y = 1:12 / 4, n = 1e5)
top <- 3
towards_top <- function(x) top - x
y <- mtcars$mpg
long <- sqrt(1:5000)
)"))
translate <- function(example, env = script) {
  withr::local_output_sink(nullfile())
  quietly(eval(call("arma_translate", substitute(example)), env))
}
functions <- list(
  sampler = translate(sampler(long)), powers = translate(powers(y / 20, 3)),
  climb = translate(climb(towards_top, 5)), resample = translate(resample(trial, 2))
)
path <- file.path(withr::local_tempdir(), "looped")
said <- capture_messages(create_package(path, functions = functions))
lines_in <- function(path, file) readLines(file.path(path, file), encoding = "UTF-8")

test_that("the package has the user's R, C++, helpers and imports, and says what it copied", {
  left <- lines_in(path, "R/sampler.R")
  expect_match(left, "stopifnot(is.numeric(y)) # Stays in R", fixed = TRUE, all = FALSE)
  expect_match(left, "# In src/sampler.cpp: `for (i in seq_len(draws))", fixed = TRUE, all = FALSE)
  expect_no_match(left, "rgamma")
  expect_match(lines_in(path, "src/sampler.cpp"), "tau = R::rgamma(", fixed = TRUE, all = FALSE)
  expect_true("halve <- function(z) z / 2" %in% lines_in(path, "R/sampler-helpers.R"))
  expect_true(all(c("export(climb)", "importFrom(stats,median)") %in% lines_in(path, "NAMESPACE")))
  expect_match(said, "sampler() reads `prior`, now copied", fixed = TRUE, all = FALSE)
  expect_match(said, "runs in R if `slope` is another function", all = FALSE)
  expect_message(update_package(path), "up to date")
})

# The result of each call, or its error's message, from seed 1 in an R that lacks armabridge.
in_package <- function(library, calls) {
  callr::r(libpath = library, env = c(R_LIBS = library), args = list(calls), function(calls) {
    attachNamespace("looped")
    run <- function(call) {
      set.seed(1L)
      tryCatch(suppressWarnings(eval(call, globalenv())), error = conditionMessage)
    }
    list(values = lapply(calls, run), loaded = loadedNamespaces())
  })
}

test_that("vendored, it passes the check, and gives R's answer or a clear error on its own", {
  quietly(cpp_vendor(path))
  library <- withr::local_tempdir()
  log <- expect_clean_check(path, libpath = .libPaths(), keep = library)
  expect_match(log, "checking R code for possible problems ... OK", fixed = TRUE, info = log)
  same <- alist(
    sampler(c(1, 5, 2), 7), sampler(1:9, 3L), sampler(precip), sampler(4, 0), powers(1:3, 1),
    powers(c(500L, NA), 1L), powers(c(5e10, NaN), 1), capture.output(x <- powers(c(2, 3), 2)),
    climb(function(x) 1 - x, 4), climb(cos, 3), {
      top <- 10
      climb(function(x) top - x, 9L)
    }, {
      halve <- function(z) z / 2
      rgamma <- function(...) stop("The user's own")
      sampler(c(1, 5, 2))
    },
    resample(trial, 3), resample(transform(trial, treated = treated == 1, y = 1:12), 3),
    resample(transform(trial, group = group + 0), 3),
    capture.output(print(resample(transform(trial, n = 1:12), 5)))
  )
  refused <- alist(
    "`y` is of class ts, but sampler.. was compiled for a vector" = sampler(Nile),
    "`x` has names or other attributes" = powers(c(a = 1), 1),
    "`k` is a vector of type integer, but .* a single value" = powers(1, 1:2),
    "whether a number is an integer or a double" = powers(c(50000L, 2L), 1L),
    "`x` is a matrix of type double" = powers(diag(2), 1),
    "In `if .tau > .*`: missing value where TRUE/FALSE" = sampler(c(1, NA)),
    "`part.y` is NULL, but resample.. was compiled for a vector" = resample(trial[-3], 1),
    "`part.n` is of class factor.*as.character" = resample(transform(trial, n = factor(n)), 1),
    "`x` is of class factor.*as.character" = powers(factor(c(5, 7)), 1),
    "^tau is too large$" = sampler(rep(1, 1e5))
  )
  found <- in_package(library, c(bquote(trial <- .(script$trial)), same, refused))
  found$values <- found$values[-1L]
  expect_false("armabridge" %in% found$loaded)
  for (i in seq_along(same)) {
    run <- function() eval(same[[i]], new.env(parent = script))
    capture.output(expected <- outcome_of(run, list())$value)
    expect_true(is_same_value(found$values[[i]], expected), label = deparse1(same[[i]]))
  }
  for (pattern in names(refused)) expect_match(found$values[[pattern]], pattern)
})

test_that("the file's C++ can be edited, and a changed helper is noticed", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "it's mine.cpp")
  files <- quietly(arma_write_cpp(functions$climb, file))
  before <- snapshot_folder(folder)
  expect_error(arma_write_cpp(functions$climb, file), "exists", class = "armabridge_error_exists")
  expect_identical(snapshot_folder(folder), before)

  writeLines(sub("z / 2.0", "z / 4.0", readLines(file), fixed = TRUE), file)
  env <- new.env(parent = script)
  quietly(source(files[[2L]], local = env))
  expect_equal(env$climb_cpp(script$towards_top, 2), 3 * (1 - 0.75^2))
  # Any other function takes the R loop, which has no such edit.
  expect_equal(env$climb_cpp(function(x) 3 - x, 2), 3 * (1 - 0.5^2))

  quietly(source(arma_write_cpp(functions$sampler, file, "mine", overwrite = TRUE)[[2L]], env))
  chain_of <- function(f) outcome_of(f, list(1:3))$value$chain
  expect_equal(dim(chain_of(env$mine)), c(20L, 2L))
  expect_equal(chain_of(env$mine), chain_of(script$sampler))
  environment(env$mine)$halve <- function(z) z / 3
  expect_error(env$mine(1:3), "`halve` is not the function that is compiled into it's mine.cpp")
  environment(env$mine)$halve <- script$halve
  expect_setequal(names(env), c("climb_cpp", "mine"))
  env$sum <- function(...) 1
  expect_error(env$mine(1:3), "`sum` is not the function")
})

new_plain_package <- function(...) {
  path <- file.path(withr::local_tempdir(.local_envir = parent.frame()), "plain")
  files <- list(
    DESCRIPTION = c("Package: plain", "Version: 1.0", "Collate: 'all.R'"),
    NAMESPACE = "export(other)", ...
  )
  for (name in names(files)) write_lines(files[[name]], file.path(path, name))
  path
}

test_that("an existing package's own function is replaced only on request, and where it stands", {
  own <- c(
    "other <- function() \"\u00e9\"; sampler <- function(y) {", "  NULL", "} # Mine", "",
    "halve = function(z) z/2"
  )
  path <- new_plain_package("R/all.R" = own)
  before <- snapshot_folder(path)
  expect_error(use_armadillo(path, functions["sampler"]), "another `sampler`, in R/all.R")
  expect_identical(snapshot_folder(path), before)

  quietly(use_armadillo(path, functions["sampler"], overwrite = TRUE))
  now <- lines_in(path, "R/all.R")
  expect_match(now[[1L]], "^other <- function.. \"\u00e9\"; sampler <- function.y, draws")
  expect_identical(utils::tail(now, 3L), own[3:5])
  expect_no_match(lines_in(path, "R/sampler-helpers.R"), "halve")
  expect_no_match(lines_in(path, "NAMESPACE"), "export(sampler)", fixed = TRUE)
  expect_false(file.exists(file.path(path, "src", "code.cpp")))
  collated <- scan(text = read_field(path, "Collate"), what = "", quiet = TRUE)
  expect_setequal(collated, dir(file.path(path, "R")))

  quietly(use_armadillo(path, functions["powers"]))
  expect_true("export(powers)" %in% lines_in(path, "NAMESPACE"))
  write("// An edit", file.path(path, "src", "powers.cpp"), append = TRUE)
  before <- snapshot_folder(path)
  expect_error(use_armadillo(path, functions["powers"]), "already exists")
  expect_identical(snapshot_folder(path), before)
})

# These differ from climb() only in the R that is left, so its C++ comes from the cache.
variant <- function(last, ...) {
  env <- list2env(eval(substitute(list(...)), script), parent = script)
  env$climb <- `body<-`(script$climb, env, `[[<-`(body(script$climb), 4L, substitute(last)))
  list(f = translate(climb(towards_top, 5), env))
}

test_that("an edit since the translation is pointed out", {
  edited <- variant(x)$f
  file <- file.path(withr::local_tempdir(), "edited.cpp")
  write <- function() capture_messages(arma_write_cpp(edited, file, overwrite = TRUE))
  expect_no_match(write(), "has changed")
  evalq(climb <- function(slope, steps) 0, translator$translation_state(edited)$home)
  expect_match(write(), "climb() has changed since it was translated", fixed = TRUE)
})

test_that("a helper may be longer than any name in R", {
  env <- new.env(parent = script)
  list2env(lapply(mget(c("halve", "climb", "towards_top"), script), `environment<-`, env), env)
  formals(env$halve)$unused <- as.call(c(quote(c), as.list(1:3000 / 8)))
  fast <- translate(climb(towards_top, 5), env)
  files <- quietly(arma_write_cpp(fast, file.path(withr::local_tempdir(), "long.cpp")))
  quietly(source(files[[2L]], local = env))
  environment(env$climb_cpp)$climb_cpp_loop <- function(...) stop("reached")
  expect_error(env$climb_cpp(env$towards_top, 2), "^reached$")
})

test_that("no name changes its meaning, for the new function or for the package's own", {
  path <- new_plain_package("R/all.R" = c("scale <- function(x) 0", "area <- function(r) pi * r^2"))
  write("importFrom(Matrix, t)", file.path(path, "NAMESPACE"), append = TRUE)
  before <- snapshot_folder(path)
  expect_error(use_armadillo(path, variant(scale(c(x, 1)))), "uses `scale` from base")
  expect_error(use_armadillo(path, variant(t(x))), "uses `t` from base")
  expect_error(use_armadillo(path, variant(x * pi, pi = 0.3)), "`pi` would hide the one")
  expect_identical(snapshot_folder(path), before)
})

test_that("methods, packages' functions and seldom read variables come along, but no columns", {
  path <- file.path(withr::local_tempdir(), "needy")
  quietly(create_package(path, functions = variant(
    {
      if (x < 0) tol <- 1
      for (i in seq_len(x < 0)) pi <- 3
      fit <- lm(mpg ~ wt, mtcars)
      predict(structure(tol * pi * laws$d(x), class = "shrunk"))
    },
    tol = 0.1, pi = 0.3, wt = "private", i = 7, laws = list(d = dnorm, rate = 2),
    predict.shrunk = function(object, ...) unclass(object) / 2
  )))
  copied <- new.env()
  sys.source(file.path(path, "R", "f-helpers.R"), copied)
  expect_setequal(names(copied), c("halve", "tol", "pi", "laws", "predict.shrunk", "mtcars"))
  expect_identical(copied$laws, list(d = stats::dnorm, rate = 2))
  directives <- c("S3method(predict,shrunk)", "importFrom(stats,predict)")
  expect_true(all(directives %in% lines_in(path, "NAMESPACE")))
})

test_that("a function that holds a copy of another packaged one notices an edit to it", {
  script$twice <- eval(quote(function(x) {
    for (i in 1:2) x <- x + climb(towards_top, i)
    x
  }), script)
  both <- c(functions["climb"], twice = translate(twice(1)))
  path <- file.path(withr::local_tempdir(), "nested")
  said <- capture_messages(create_package(path, functions = both))
  expect_match(said, "src/twice.cpp has its own copy of climb", all = FALSE)
  home <- new.env(parent = globalenv())
  for (file in grep("cpp11", r_files(path), value = TRUE, invert = TRUE)) {
    eval(parse(file.path(path, file)), home)
  }
  quietly(arma_source(file.path(path, "src", "twice.cpp"), env = home))
  expect_equal(home$twice(1), script$twice(1))
  expect_error(translate(twice(1), home), "has compiled loops already")
  body(home$climb)[[2L]] <- quote(x <- 100)
  expect_error(home$twice(1), "`climb` is not the function that is compiled into src/twice.cpp")
})

test_that("what cannot be in a package is refused with the cause, and nothing is written", {
  path <- file.path(withr::local_tempdir(), "refused")
  refused <- function(functions, pattern) {
    expect_error(create_package(path, functions = functions), pattern, class = "armabridge_error")
    expect_false(file.exists(path))
  }
  refused(functions$powers, "named list")
  refused(unname(functions), "named list")
  refused(list(f = script$powers), "`functions.f` must be a function that arma_translate")
  refused(list("../f" = functions$powers), "cannot name the function")
  refused(list(a.b = functions$powers, A_b = functions$climb), "files would clash")
  refused(list(halve = functions$powers, climb = functions$climb), "another `halve`")

  refused(variant(count <<- count + x, count = 0), "changes `count` with `<<-`")
  refused(variant(x + box$a, box = list2env(list(a = 1))), "`box`, which cannot be written")
  refused(c(variant(x + prior, prior = 1), functions["sampler"]), "another `prior`")
  refused(variant(x + family$linkinv(0), family = binomial()), "`family`, which cannot be written")
  refused(variant(x + pi + g(), g = (function(pi) function() pi)(0.3)), "both called `pi`")
  refused(variant(x + g(), g = (function(...) function() sum(...))(1)), "function that made it")
  stale <- variant(x, halve = halve)
  assign("halve", function(z) z / 5, translator$translation_state(stale$f)$home)
  refused(stale, "has changed since")

  vendored <- new_plain_package()
  quietly(cpp_vendor(vendored))
  quietly(use_armadillo(vendored, functions["climb"]))
  manifest <- file.path(vendored, "src", "vendor", manifest_name)
  writeLines(grep("r_rules/", readLines(manifest), value = TRUE, invert = TRUE), manifest)
  expect_error(use_armadillo(vendored, functions["sampler"]), "Run cpp_vendor")

  with_init <- new_plain_package("src/init.c" = "void R_init_plain(DllInfo* dll) {}")
  expect_error(use_armadillo(with_init, functions["powers"]), "src/init.c registers")
})

test_that("the code that runs the loops takes nothing from the user's workspace", {
  before <- standalone_runner()
  names <- setdiff(mentioned(str2expression(before)[[1L]]), c(NA, "", "..."))
  names <- Filter(function(name) !exists(name, globalenv()), names)
  withr::defer(rm(list = names, envir = globalenv()))
  for (name in names) assign(name, "private", globalenv())
  expect_true("x" %in% names)
  expect_identical(standalone_runner(), before)
})

test_that("R's reading of a kind is that of the C++", {
  values <- list(
    NULL, TRUE, 1:2, numeric(), "a", c(a = 1), diag(1), array(1, 1), array(1L, 1:3), Nile, 1i,
    array(1, rep(1, 4)), as.matrix(mtcars), list(1), sum, structure(1, unit = "m"),
    matrix(1, 2, 2, dimnames = list(a = 1:2, b = NULL)), structure(1:2, dim = c(a = 1L, b = 2L))
  )
  for (x in values) expect_setequal(kind_words(x), kind_names(kinds_(list(x))))
})

test_that("values are written so that they read back as the same", {
  values <- list(0.1 + 0.2, c(a = NA, b = NaN), 1:3, iris, quote(stop("no")), 5e-324, "\u00e9\\")
  for (x in values) {
    expect_identical(eval(str2expression(with_ascii_strings(value_lines(x)))), x)
  }
  expect_null(value_lines(list(globalenv())))
})

test_that("a name is needed only if it is read before it is assigned", {
  f <- function(a, b = late + outer) {
    first <- first + 1
    for (i in a) own <- own_or_not(i)$field
    late <- function(z) z + own + later + stats::sd(z)
    later <- total <<- 1
    tidy(a) <- "named"
  }
  uses <- free_names(function_code(f))
  expect_setequal(uses$variables, c("outer", "first", "total"))
  expect_true(all(c("own_or_not", "tidy<-") %in% uses$functions))
  expect_identical(uses[c("changed", "packages")], list(changed = "total", packages = "stats"))
})
