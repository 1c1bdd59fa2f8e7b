# R is the translator's oracle: each function runs as written and translated, on the same inputs.

translator <- asNamespace("armabridge")

# Code that is compiled to be run once or twice is not worth optimising.
unoptimised <- c("-O0", "-U_FORTIFY_SOURCE", "-D_GLIBCXX_ASSERTIONS")

# The value or the error, and where the random stream ends.
outcome_of <- function(f, args, seed = 1L) {
  withr::local_seed(seed)
  # R's compiler would take longer than these functions do.
  jit <- compiler::enableJIT(0L)
  on.exit(compiler::enableJIT(jit), add = TRUE)
  value <- tryCatch(suppressMessages(suppressWarnings(do.call(f, args))), error = identity)
  list(value = value, seed = .Random.seed)
}

# Writes the versions that `inputs` need, and compiles nothing.
learn_versions <- function(f, inputs) {
  fast <- translator$new_translation(f, "f")
  state <- translator$translation_state(fast)
  state$is_learning <- TRUE
  for (args in inputs) {
    found <- outcome_of(fast, args)$value
    if (inherits(found, "error") && !inherits(outcome_of(f, args)$value, "error")) stop(found)
  }
  state$is_learning <- FALSE
  fast
}

# Keeps a function to the versions that it has. With `general`, they assume nothing about sizes,
# and on every other line nothing about positions.
freeze_versions <- function(fast, general) {
  state <- translator$translation_state(fast)
  for (survey in unlist(state$surveys)) {
    if (general) {
      survey$loose <- seq_along(survey$lines)[c(TRUE, FALSE)]
      rewrite <- function(version) {
        list2env(list(kinds = version$kinds), translator$write_version(survey, version$types, TRUE))
      }
      survey$versions <- lapply(survey$versions, rewrite)
    }
    for (version in survey$versions) version$is_final <- TRUE
    # With no kinds, it takes any input.
    other <- list2env(list(obstacle = list(line = 1L, why = "it was not translated for this")))
    survey$versions <- c(survey$versions, other)
  }
  is_seen <- lengths(state$surveys) > 0L
  environment(fast)$.compiled_loop <- function(number) {
    if (is_seen[[number]]) translator$.translate_enter(state, number, parent.frame()) else "in_r"
  }
  fast
}

# Writes each function's C++ for each of its lists of `inputs`. Nothing more is written afterwards,
# so a failed assumption sends the loop to R.
write_together <- function(functions, inputs, general = FALSE) {
  Map(freeze_versions, Map(learn_versions, functions, inputs), general)
}

translate_together <- function(functions, inputs, general = FALSE, flags = unoptimised) {
  compile_together(write_together(functions, inputs, general), flags)
}

compile_together <- function(translated, flags = unoptimised) {
  versions <- unlist(lapply(translated, versions_of))
  flags <- c(flags, translator$translation_flags())
  suppressMessages(translator$compile_versions(versions, "f", flags))
  log <- Find(function(version) !is.null(version$log), versions)$log
  if (!is.null(log)) stop(paste(grep("error", log, value = TRUE), collapse = "\n"))
  translated
}

versions_of <- function(fast) {
  versions <- translator$translation_versions(translator$translation_state(fast))
  Filter(function(version) !is.null(version$kinds), versions)
}

compiled_runs <- function(fast) translator$translation_state(fast)$runs

# Stricter than arma_translate(): each number is held to its own size.
is_same_value <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  sorted <- function(x) attributes(x)[sort(as.character(names(attributes(x))))]
  if (typeof(a) != typeof(b) || !identical(sorted(a), sorted(b)) || length(a) != length(b)) {
    return(FALSE)
  }
  if (is.list(a)) {
    return(all(unlist(Map(is_same_value, a, b))))
  }
  if (!is.double(a)) {
    return(identical(a, b))
  }
  is_near <- a == b | (is.finite(a) & abs(a - b) <= 1e-9 * (1 + abs(a)))
  all(is.na(a) == is.na(b), is_near[!is.na(a) & !is.na(b)])
}

# NULL if the two agree. Where R stops, so must the translation, and nowhere else.
disagreement <- function(f, fast, args) {
  expected <- outcome_of(f, args)
  actual <- outcome_of(fast, args)
  stops <- c(inherits(expected$value, "error"), inherits(actual$value, "error"))
  agree <- if (any(stops)) {
    all(stops)
  } else {
    is_same_value(expected$value, actual$value) && identical(expected$seed, actual$seed)
  }
  if (!agree) list(f = f, args = args, r = expected$value, cpp = actual$value)
}
