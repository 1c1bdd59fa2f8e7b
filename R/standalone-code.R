# The text of a translated function's files, from what build_standalone() returns.

# The glue of a package does not know the short name of the namespace.
standalone_cpp <- function(build) {
  versions <- lapply(build$versions, function(version) {
    signature <- seq_len(match(TRUE, endsWith(version$cpp, ") {")))
    version$cpp[signature] <- gsub("r::value", "armabridge::r::value", version$cpp[signature])
    version
  })
  lines <- write_source(versions, field_of(versions, "routine"))
  marks <- startsWith(lines, "[[cpp11::register]]")
  twins <- vapply(versions, function(version) version$twin %||% "", "")
  notes <- sprintf("// %s() again, for other types of input. Make any edit in both.\n", twins)
  lines[marks] <- paste0(ifelse(nzchar(twins), notes, ""), "//' @noRd\n", lines[marks])
  c(
    cpp_comment(sprintf("The loops of %s(), translated from R. You may edit them.", build$name)),
    cpp_comment(sprintf("%s names their arguments and results, and has", build$file)),
    cpp_comment("the R code that each `line` quotes in an error."), split_lines(lines)
  )
}

# The R that is left, with a comment above each loop that has moved.
standalone_function <- function(build) {
  lines <- assignment_lines(build$name, lines_with_body(build$state$original, build$body))
  for (name in names(build$plans)) {
    plan <- build$plans[[name]]
    at <- grep(sprintf(".run_loop(%s)", name), lines, fixed = TRUE)[[1L]]
    results <- setdiff(variable_label(plan$versions[[1L]]$outputs), whole_result)
    comment <- r_comment(
      "In ", build$source, ": `", plan$site$note$text, "`",
      if (length(results) > 0L) paste(", which sets", toString(results))
    )
    lines <- append(lines, paste0(sub("\\S.*", "", lines[[at]]), comment), at - 1L)
  }
  lines
}

# Code whose value is `x`, a part of a plan.
plan_code <- function(x) {
  if (!is.list(x)) {
    return(if (is.language(x)) call("quote", x) else x)
  }
  as.call(if (any(is_empty(x))) c(quote(alist), x) else c(quote(list), lapply(x, plan_code)))
}

# A field to a line, and the entries of a long one likewise.
plan_lines <- function(x) {
  lines <- language_lines(plan_code(x))
  if (length(lines) == 1L || !is.list(x) || any(is_empty(x))) {
    return(lines)
  }
  labels <- names(x) %||% character(length(x))
  entries <- Map(x, labels, seq_along(x) < length(x), f = function(value, label, has_next) {
    lines <- plan_lines(value)
    if (nzchar(label)) lines[[1L]] <- paste(quoted_name(label), "=", lines[[1L]])
    if (has_next) lines[[length(lines)]] <- paste0(lines[[length(lines)]], ",")
    lines
  })
  c("list(", indented(unlist(entries, use.names = FALSE)), ")")
}

standalone_plans <- function(build) {
  with_gaps(Map(assignment_lines, names(build$plans), lapply(build$plans, plan_lines)))
}

# run_plan() and what it needs, out of the reach of the user's own names.
standalone_runner <- function() {
  needs <- find_needs(quote(run_plan), topenv())
  # A name in quoted code can also be that of something in the user's workspace.
  objects <- needs$objects[vapply(needs$holders, identical, NA, topenv())]
  define <- function(name) {
    x <- objects[[name]]
    lines <- if (is.environment(x)) {
      "new.env(parent = emptyenv())"
    } else if (is.function(x)) {
      language_lines(function_code(x))
    } else {
      value_lines(x)
    }
    assignment_lines(name, lines)
  }
  c(
    "# Runs a compiled loop on the variables of the function that calls it, as its plan says.",
    "# Copied from armabridge, which is under the Apache License 2.0.",
    ".run_loop <- local(envir = new.env(parent = baseenv()), {",
    indented(c(unlist(lapply(sort(names(objects), method = "radix"), define)), "run_plan")), "})"
  )
}

# The lines that define each of these objects, by name.
definitions_of <- function(objects, home, owner) {
  Map(names(objects), objects, f = function(name, x) {
    lines <- if (!inherits(x, "arma_function")) object_lines(x, home)
    if (is.null(lines)) {
      abort(
        "standalone", sprintf("%s() uses `%s`, which cannot be written as R code.", owner, name),
        if (inherits(x, "arma_function")) {
          "Put its C++ in the package first."
        } else {
          "Pass it as an argument and translate again; or if it is only left over, remove it."
        }
      )
    }
    assignment_lines(name, lines)
  })
}

with_gaps <- function(blocks) unname(unlist(lapply(blocks, function(lines) c("", lines))))
