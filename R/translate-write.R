# The last pass: declarations, and the C++ function around a loop.

parameter <- function(ctx, key, is_copied) {
  type <- cpp_type(ctx$forms[[key]])
  if (type != "double" && !is_copied) type <- sprintf("const %s&", type)
  paste(type, variable_name(ctx, key))
}

keys_in <- function(ctx, scope) {
  keys <- as.character(names(ctx$forms))
  keys[if (scope == "1") grepl("@[0-9]+$", keys) else endsWith(keys, paste0("@", scope))]
}

declare_variables <- function(ctx, keys) {
  types <- vapply(ctx$forms[keys], cpp_type, "")
  names <- vapply(keys, variable_name, "", ctx = ctx)
  names[types == "double"] <- paste(names[types == "double"], "= 0")
  groups <- split(names, factor(types, unique(types)))
  sub(" $", "", as.character(unlist(Map(wrapped, sprintf("%s ", names(groups)), groups, ";"))))
}

# `entry` has the values of those that are set at first.
declare_tags <- function(ctx, keys, entry = list()) {
  unlist(lapply(keys, function(key) {
    x <- entry[[key]] %||% unset_type()
    if (x$form != "none" && ctx$forms[[key]] == "value") x <- dynamic_value("")
    tags <- vapply(tracked_tags(ctx, key), use_tag, "", ctx = ctx, x = x)
    names <- vapply(as.character(names(tags)), tag_name, "", ctx = ctx, key = key)
    sprintf("%s %s = %s;", tag_types[names(tags)], names, tags)
  }))
}

# The inputs that come as R's own values, for their strings, names or mode, and are then unpacked.
unpacked_inputs <- function(ctx, entry) {
  needs_unpacking <- function(key) {
    has_labels <- entry[[key]]$named != "no" && "labels" %in% tracked_tags(ctx, key)
    has_modes <- length(entry[[key]]$mode) > 1L && "mode" %in% tracked_tags(ctx, key)
    ctx$forms[[key]] != "value" && (is_text(entry[[key]]) || has_labels || has_modes)
  }
  keys <- Filter(needs_unpacking, as.character(names(entry)))
  lapply(stats::setNames(nm = keys), function(key) {
    name <- cpp_name(ctx, paste("given", key), paste0(variable_name(ctx, key), "_given"))
    form <- if (entry[[key]]$form == "one") ctx$forms[[key]] else entry[[key]]$form
    cast(dynamic_value(name), replace(entry[[key]], "form", form))
  })
}

write_function <- function(ctx, entry) {
  keys <- as.character(names(entry))
  unpacked <- unpacked_inputs(ctx, entry)
  ctx$as_given <- c(names(unpacked), keys[ctx$forms[keys] == "value"])
  params <- vapply(keys, FUN.VALUE = "", function(key) {
    if (key %in% names(unpacked)) {
      return(paste("const r::value&", unpacked[[key]]$boxed))
    }
    parameter(ctx, key, key %in% ctx$survey$tree$writes)
  })
  all <- keys_in(ctx, "1")
  body <- c(
    sprintf(
      "%s = %s;", vapply(names(unpacked), parameter, "", ctx = ctx, is_copied = TRUE),
      vapply(unpacked, `[[`, "", "code")
    ),
    declare_variables(ctx, setdiff(all[!endsWith(all, "@0")], keys)),
    declare_tags(ctx, all, replace(entry, names(unpacked), unpacked)), "", lambdas_in(ctx, "1"),
    "try {", indented(ctx$out),
    braced("} catch (const std::logic_error& cause)", "return r::failure(cause, line);")
  )
  is_used <- function(name) any(grepl(sprintf("\\b%s\\b", name), body, useBytes = TRUE))
  calls_r <- length(ctx$calls) > 0L
  c(
    wrapped("(", c(params, if (calls_r) "SEXP link"), ") {"),
    indented(c(
      "int line = 1;", if (ctx$survey$has_loops) "r::interrupts interrupts;",
      if (calls_r) "r::calls in_r(link);",
      if (calls_r || length(c(ctx$as_given, ctx$constants)) > 0L) "const r::text_scope texts;",
      unlist(ctx$constants[Filter(is_used, names(ctx$constants))]), body
    )),
    "}"
  )
}

write_pass <- function(ctx, types) {
  list2env(envir = ctx, list(
    changed = FALSE, state = types, out = character(), line = 1L, effects = 0L,
    has_sizes = FALSE, is_nested = FALSE, in_loop = FALSE, broken = NULL, continued = NULL,
    give_back = NULL, counting = character(), temporaries = list(), scopes = "1", lambdas = list(),
    left = list(), forgiving = integer(), calls = list(), constants = list()
  ))
  entry <- Filter(function(type) type$form != "none", types)
  for (key in names(entry)) declare_form(ctx, key, entry[[key]]$form)
  perform(ctx, ctx$survey$tree)
  ctx$line <- 1L
  if (!is.null(ctx$state)) perform_exit(ctx, 0L)
  unname(write_function(ctx, entry))
}

# Each pass only widens what is known, so a few are enough.
write_until_settled <- function(ctx, types) {
  for (pass in 1:60) {
    cpp <- tryCatch(write_pass(ctx, types), armabridge_declined = identity)
    if (!ctx$changed) {
      return(cpp)
    }
  }
  stop("its types do not settle")
}

# .Call() takes 65 arguments, and one is for the calls to R.
most_inputs <- 64L

# Translates a site for inputs of these types. `general` lists the lines that must not assume that
# sizes match, or is TRUE for all. The version has `cpp`, or else the `obstacle`.
write_version <- function(survey, types, general = integer()) {
  ctx <- list2env(list(
    survey = survey, general = general, forms = list(), heads = list(), names = list(),
    usual_names = list(), tracked = character(), shared = character(), renamed = character(),
    guessed = integer(), is_part = logical(),
    marks = sprintf(
      "line = %d;  %s", seq_along(survey$lines), cpp_comment(field_of(survey$lines, "text"))
    )
  ))
  for (key in names(survey$variables)) variable_name(ctx, key)
  cpp <- tryCatch(write_until_settled(ctx, types), error = identity)
  passed <- as.character(names(Filter(function(type) type$form != "none", types)))
  version <- new.env(parent = emptyenv())
  list2env(list(types = types, general = general), version)
  list2env(mget(c("guessed", "is_part"), ctx), version)
  if (!is.character(cpp)) {
    version$obstacle <- list(line = ctx$line, why = reason_for(cpp))
    if (!inherits(cpp, "armabridge_declined")) version$log <- paste("error:", reason_for(cpp))
  } else if (length(passed) > most_inputs) {
    version$obstacle <- list(line = 1L, why = "the loop reads too many variables")
  } else {
    outputs <- as.character(unique(unlist(survey$outputs)))
    list2env(envir = version, list(
      cpp = cpp, passed = passed, left = unique(ctx$left), forgiving = ctx$forgiving,
      calls = ctx$calls, stripped = setdiff(passed, ctx$as_given),
      as_matrix = passed[vapply(ctx$forms[passed], identical, NA, "mat")],
      outputs = stats::setNames(outputs, vapply(outputs, variable_name, "", ctx = ctx))
    ))
  }
  version
}

# One source file for all `versions`, whose functions get these `names`.
write_source <- function(versions, names) {
  define <- function(version, name) {
    c("", paste0("[[cpp11::register]] SEXP ", name, version$cpp[[1L]]), version$cpp[-1L])
  }
  c(
    "#include <armabridge/r_rules.hpp>", "", "namespace r = armabridge::r;",
    unlist(Map(define, versions, names), use.names = FALSE)
  )
}
