# The third pass, for loops. The types at the head of each are widened until they hold.

# Compiles a loop's body. `start` writes what comes first in a round, and returns the state in which
# the loop may end there.
perform_rounds <- function(ctx, node, start) {
  id <- node$id
  outer <- mget(c("broken", "continued", "in_loop", "line"), ctx)
  on.exit(list2env(outer[c("broken", "continued", "in_loop")], ctx))
  list2env(list(broken = NULL, continued = NULL, in_loop = TRUE), ctx)
  ctx$state <- first <- join_states(ctx$heads[[id]], ctx$state)
  lines <- capture_lines(ctx, {
    ended <- start()
    perform(ctx, node$args[[2L]])
  })
  ctx$line <- outer$line
  last <- join_states(ctx$state, ctx$continued)
  remember(ctx, "heads", replace(ctx$heads, id, list(join_states(first, last))))
  list(lines = c("interrupts.check();", lines), ended = ended, last = last, broken = ctx$broken)
}

# How a `for` runs over a list: the declaration of its variable, the values, and each of them.
list_rounds <- function(ctx, node, over) {
  remember(ctx, "shared", union(ctx$shared, node$key))
  items <- once(ctx, dynamic_value(over$code), "items")$code
  name <- temporary_name(ctx, "each")
  list(
    declaration = paste("const r::value&", name), values = cpp_call("r::items", items),
    each = function() guessed(ctx, dynamic_value(name, is_stored = TRUE), node$text, is_part = TRUE)
  )
}

number_rounds <- function(ctx, node, over) {
  key <- node$key
  if (key %in% ctx$counting || length(over$mode) > 1L) share_counter(ctx, key)
  name <- if (key %in% ctx$shared) temporary_name(ctx, "each") else variable_name(ctx, key)
  each <- new_value(name, mode = over$mode, known = !is.null(over$steps))
  if (length(over$mode) > 1L) {
    each$tags$mode <- temporary_name(ctx, "mode")
    emit(ctx, sprintf("const r::mode %s = %s;", each$tags$mode, use_tag(ctx, over, "mode")))
  }
  list(
    declaration = paste("const double", name), each = function() each,
    values = over$steps %||% cpp_call("r::flat", elements(over))
  )
}

rounds_over <- function(ctx, node) {
  over <- compile(ctx, node$args[[1L]])
  if (is_dynamic(over)) {
    return(list_rounds(ctx, node, over))
  }
  if (identical(over$mode, null_mode)) over$mode <- real_mode
  over$mode <- setdiff(over$mode, null_mode)
  number_rounds(ctx, node, as_numeric_value(over, "text"))
}

perform_for <- function(ctx, node) {
  key <- node$key
  over <- on_line(ctx, rounds_over(ctx, node))
  is_shared <- key %in% ctx$shared
  # With no round, R would set the variable to NULL.
  must_run <- is_shared && !isTRUE(node$is_own)
  values <- if (must_run) cpp_call("r::some", over$values) else over$values
  counting <- ctx$counting
  on.exit(ctx$counting <- counting)
  rounds <- perform_rounds(ctx, node, function() {
    ended <- ctx$state
    if (is_shared) {
      assign_variable(ctx, key, over$each())
    } else {
      ctx$counting <- c(counting, key)
      ctx$state[[key]] <- over$each()[type_fields]
    }
    ended
  })
  always_runs <- must_run || is_builtin(node$args[[1L]], ":")
  ctx$state <- join_states(if (always_runs) rounds$last else rounds$ended, rounds$broken)
  emit(ctx, braced(sprintf("for (%s : %s)", over$declaration, values), rounds$lines))
  # The compiler cannot know that there is a first round.
  if (is.null(ctx$state)) emit(ctx, "r::leave_to_r(\"the loop runs no round\");")
}

perform_while <- function(ctx, node) {
  head <- "while (true)"
  rounds <- perform_rounds(ctx, node, function() {
    lines <- capture_lines(ctx, test <- on_line(ctx, compile_condition(ctx, node$args[[1L]])))
    if (isTRUE(test$literal)) {
      emit(ctx, lines)
      return(NULL)
    }
    if (any(lines != line_mark(ctx, ctx$line))) {
      emit(ctx, c(lines, sprintf("if (!%s) break;", bracketed(test, call_level))))
    } else {
      head <<- sprintf("while (line = %d, %s)", ctx$line, test$code)
    }
    ctx$state
  })
  ctx$state <- join_states(rounds$ended, rounds$broken)
  emit(ctx, braced(head, rounds$lines))
}

perform_jump <- function(ctx, op) {
  if (!ctx$in_loop) decline(sprintf("`%s` is outside a loop", op))
  field <- if (op == "break") "broken" else "continued"
  ctx[[field]] <- join_states(ctx[[field]], ctx$state)
  ctx$state <- NULL
  emit(ctx, if (op == "break") "break;" else "continue;")
}
