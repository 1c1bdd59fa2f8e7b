# The third pass, for statements: follows the types along every path, and writes the C++.
#
# `ctx$state` has each variable's type at the present point, or is NULL where no path leads. What a
# later line shows about an earlier one goes through remember(), and the pass runs again.

remember <- function(ctx, field, value) {
  if (identical(ctx[[field]], value)) {
    return(invisible())
  }
  ctx[[field]] <- value
  ctx$changed <- TRUE
}

# A line starts out assuming that sizes match. It is made general once a run shows otherwise.
is_general <- function(ctx) isTRUE(ctx$general) || ctx$line %in% ctx$general

# On this line C++ may stop where R would not, so R has the last word on an error.
forgive_line <- function(ctx) ctx$forgiving <- union(ctx$forgiving, ctx$line)

# The variable of a `for` is declared in it, unless something else uses that variable.
share_counter <- function(ctx, key) {
  if (key %in% ctx$survey$counters) remember(ctx, "shared", union(ctx$shared, key))
}

emit <- function(ctx, lines) {
  force(lines)
  ctx$out <- c(ctx$out, lines)
}

capture_lines <- function(ctx, code) {
  outer <- ctx$out
  on.exit(ctx$out <- outer)
  ctx$out <- character()
  force(code)
  ctx$out
}

braced <- function(head, lines) c(paste(head, "{"), indented(lines), "}")

indented <- function(lines) paste0(strrep("  ", nzchar(lines)), lines)

declare_form <- function(ctx, key, form) {
  force(form)
  forms <- ctx$forms
  forms[[key]] <- join_forms(forms[[key]], form)
  remember(ctx, "forms", forms)
  forms[[key]]
}

# The code of `x` for a place that is declared with `form`.
code_for <- function(ctx, x, form) {
  if (form == "value") {
    as_dynamic(ctx, x)$code
  } else if (x$form == "one" && form != "one") {
    elements(x)
  } else {
    x$code
  }
}

tracked_tags <- function(ctx, key) names(tag_types)[paste(names(tag_types), key) %in% ctx$tracked]

# The tags of `x` that the variable `key` keeps track of, as it is about to get that value.
tags_for <- function(ctx, key, x) {
  if (identical(ctx$forms[[key]], "value")) x <- dynamic_value("")
  vapply(tracked_tags(ctx, key), FUN.VALUE = "", function(what) {
    use_tag(ctx, with_stored_tag(ctx, x, what), what)
  })
}

set_tags <- function(ctx, key, tags) {
  names <- vapply(as.character(names(tags)), tag_name, "", ctx = ctx, key = key)
  emit(ctx, sprintf("%s = %s;", names, tags)[names != tags])
}

assign_variable <- function(ctx, key, x) {
  share_counter(ctx, key)
  form <- declare_form(ctx, key, x$form)
  x <- without_function(ctx, key, x)
  code <- code_for(ctx, x, form)
  tags <- tags_for(ctx, key, x)
  emit(ctx, sprintf("%s = %s;", variable_name(ctx, key), code))
  set_tags(ctx, key, tags)
  ctx$state[[key]] <- x[type_fields]
}

# A variable called `t` does not hide t() unless it holds a function.
without_function <- function(ctx, key, x) {
  may_hide <- is_dynamic(x) && key %in% ctx$survey$passed_over
  if (may_hide) recoded(x, cpp_call("r::inert", x$code)) else x
}

line_mark <- function(ctx, line) ctx$marks[[line]]

# Runs `code`, and says which line it is before whatever that writes, if it can fail.
on_line <- function(ctx, code) {
  line <- ctx$line
  ctx$has_sizes <- FALSE
  lines <- capture_lines(ctx, value <- code)
  text <- c(lines, if (is.list(value)) value$code)
  can_fail <- ctx$has_sizes || any(grepl("\\b([rR]::\\w+|in_r[.a-z_]*)\\(", text, perl = TRUE))
  is_marked <- length(lines) > 0L && lines[[1L]] == line_mark(ctx, line)
  emit(ctx, c(if (can_fail && !is_marked) line_mark(ctx, line), lines))
  value
}

# A branch that cannot be compiled costs nothing until a run takes it.
perform_branch <- function(ctx, node, sink) {
  tryCatch(capture_lines(ctx, perform(ctx, node, sink)), armabridge_declined = function(e) {
    why <- conditionMessage(e)
    ctx$left <- c(ctx$left, list(list(line = ctx$line, why = why)))
    ctx$state <- NULL
    c(line_mark(ctx, ctx$line), sprintf("r::leave_to_r(%s);", cpp_string(why)))
  })
}

perform_if <- function(ctx, node, sink) {
  line <- ctx$line
  test <- on_line(ctx, compile_condition(ctx, node$args[[1L]]))
  otherwise <- if (length(node$args) == 3L) node$args[[3L]] else new_node("block")
  if (!is.null(test$literal)) {
    return(perform(ctx, if (test$literal) node$args[[2L]] else otherwise, sink))
  }
  before <- ctx$state
  yes <- perform_branch(ctx, node$args[[2L]], sink)
  after_yes <- ctx$state
  ctx$state <- before
  ctx$line <- line
  no <- perform_branch(ctx, otherwise, sink)
  ctx$line <- line
  ctx$state <- join_states(after_yes, ctx$state)
  lines <- braced(sprintf("if (%s)", test$code), yes)
  emit(ctx, if (length(no) == 0L) lines else c(utils::head(lines, -1L), braced("} else", no)))
}

describe_output <- function(ctx, key) {
  share_counter(ctx, key)
  x <- stored_variable(ctx, key)
  if (is.null(x)) {
    return(NULL)
  }
  name <- variable_name(ctx, key)
  tags <- if (identical(ctx$forms[[key]], "value")) {
    if (unset_mode %in% x$mode) use_tag(ctx, x, "mode") else "r::object"
  } else {
    tags <- vapply(names(tag_types), use_tag, "", ctx = ctx, x = x)
    tags[seq_len(max(which(tags != c("", "false", "R_NilValue"))))]
  }
  sprintf("{%s}", toString(c(cpp_string(name), name, tags)))
}

perform_exit <- function(ctx, number) {
  outputs <- unlist(lapply(ctx$survey$outputs[[number + 1L]], describe_output, ctx = ctx))
  end <- if (number > 0L) sprintf("}, %d);", number) else "});"
  emit(ctx, wrapped("return r::results({", outputs, end))
  ctx$state <- NULL
}

discard <- function(ctx, x) {
  if (!isTRUE(x$is_stored)) emit(ctx, sprintf("static_cast<void>(%s);", x$code))
}

# Compiles a statement. If its value is wanted, each path hands that to `sink`.
perform <- function(ctx, node, sink = NULL) {
  if (is.null(ctx$state)) {
    return(invisible())
  }
  outer <- mget(c("line", "effects"), ctx)
  ctx$line <- node$line %||% ctx$line
  if (!is.null(node$line)) {
    own <- if (node$op %in% c("if", "for", "while")) node$args[[1L]] else node
    ctx$effects <- own$effects + ctx$is_nested * outer$effects
  }
  if (length(node$comments) > 0L) emit(ctx, cpp_comment(node$comments))
  nothing <- function() if (!is.null(sink) && !is.null(ctx$state)) sink(constant_value(NULL))
  switch(node$op,
    block = {
      last <- length(node$args)
      for (i in seq_len(last)) perform(ctx, node$args[[i]], if (i == last) sink)
      if (last == 0L) nothing()
    },
    "if" = perform_if(ctx, node, sink),
    "for" = ,
    "while" = {
      if (node$op == "for") perform_for(ctx, node) else perform_while(ctx, node)
      nothing()
    },
    "break" = ,
    "next" = perform_jump(ctx, node$op),
    exit = perform_exit(ctx, node$number),
    "return" = perform(ctx, node$args[[1L]], ctx$give_back),
    define = perform_definition(ctx, node),
    assign = on_line(ctx, perform_assign(ctx, node, sink)),
    put = on_line(ctx, perform_put(ctx, node, sink)),
    on_line(ctx, perform_expression(ctx, node, sink))
  )
  list2env(outer, ctx)
  invisible()
}

perform_assign <- function(ctx, node, sink) {
  if (is_growth(ctx, node)) {
    perform_growth(ctx, node)
  } else {
    perform(ctx, node$args[[1L]], function(x) assign_variable(ctx, node$key, x))
  }
  if (!is.null(sink) && !is.null(ctx$state)) sink(read_variable(ctx, node$key))
  invisible()
}

perform_expression <- function(ctx, node, sink) {
  if (is_builtin(node, "stop")) {
    return(perform_stop(ctx, node))
  }
  is_nested <- ctx$is_nested
  on.exit(ctx$is_nested <- is_nested)
  ctx$is_nested <- TRUE
  x <- if (node$op == "helper") compile_helper(ctx, node, !is.null(sink)) else compile(ctx, node)
  if (is.null(sink)) discard(ctx, x) else sink(x)
  invisible()
}
