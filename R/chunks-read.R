# What is done to one source, in this process or on a worker.

# A task is a list of `read`, `token`, `visit` (a function of the chunk and the task) and whatever
# that needs. Conditions are returned, to be raised where the source can be named.
run_task <- function(source, task) {
  if (task$is_remote && is.null(getOption("armabridge.threads"))) {
    old <- options(armabridge.threads = 1L)
    on.exit(options(old))
  }
  reply <- list(token = task$token)
  note <- function(w) {
    reply$warnings <<- union(reply$warnings, conditionMessage(w))
    tryInvokeRestart("muffleWarning")
  }
  tryCatch(
    {
      value <- withCallingHandlers(task$visit(read_chunk(source, task$read), task), warning = note)
      c(reply, list(value = value))
    },
    error = function(e) c(reply, list(error = conditionMessage(e)))
  )
}

# NULL if there are no rows.
read_chunk <- function(source, read) {
  data <- read(source)
  if (!is.null(data) && !is.data.frame(data)) {
    abort("source", sprintf("`read` must return a data frame, but gave %s.", class(data)[[1L]]))
  }
  if (NROW(data) > 0L) data
}

visit_columns <- function(data, task) {
  if (is.null(data)) {
    return(NULL)
  }
  is_time <- vapply(data, inherits, NA, "POSIXt")
  list(columns = names(data), times = names(data)[is_time], data = if (!task$is_remote) data)
}

used_columns <- function(data, columns) {
  absent <- setdiff(columns, names(data))
  if (length(absent) > 0L) abort("source", sprintf("There is no column `%s`.", absent[[1L]]))
  data <- structure(.subset(data, columns), class = "data.frame", row.names = c(NA, -nrow(data)))
  # Without its methods, the bits of an integer64 would pass for a double.
  if (any(vapply(data, inherits, NA, "integer64"))) getNamespace("bit64")
  data
}

# NULL if a function fails on a column that holds only NA, whose rows would be dropped.
chunk_frame <- function(data, model) {
  by_row <- c(model$by_row, row = call("seq_len", nrow(data)))
  tryCatch(model_frame(model$terms, data, by_row, model$na_action), simpleError = function(e) {
    fills_in <- any(c("is.na", "ifelse") %in% all.names(attr(model$terms, "predvars")))
    if (all(nzchar(column_types(data))) || fills_in || !drops_rows(model$na_action)) stop(e)
  })
}

# The frame with these levels, and its predictors.
chunk_design <- function(frame, levels, model) {
  frame <- with_levels(frame, levels$variables)
  old <- options(contrasts = model$default_contrasts)
  on.exit(options(old))
  x <- model_design(frame, model$contrasts)
  layout <- list(
    levels = levels, names = coefficient_names(x), assign = design_attribute(x, "assign"),
    contrasts = design_attribute(x, "contrasts")
  )
  list(frame = frame, x = x, layout = layout)
}

# Without `task$levels`, the chunk is surveyed, and summed under its own levels if that can be done.
# `task$sum` is a function of the predictors, the frame and the task.
visit_rows <- function(data, task) {
  model <- task$model
  if (is.null(data)) {
    return(NULL)
  }
  data <- with_levels(used_columns(data, model$columns), task$levels$columns)
  frame <- chunk_frame(data, model)
  omitted <- if (is.null(frame)) nrow(data) else length(attr(frame, "na.action"))
  if (NROW(frame) == 0L) frame <- NULL
  survey <- if (is.null(task$levels)) survey_chunk(data, frame, model)
  out <- list(survey = survey, omitted = omitted, rows = NROW(frame))
  if (is.null(frame)) {
    return(out)
  }
  design <- if (is.null(survey)) {
    chunk_design(frame, task$levels, model)
  } else {
    # What fails for want of a level works in the next pass, and anything else fails again.
    tryCatch(chunk_design(frame, survey_levels(survey), model), error = function(e) NULL)
  }
  if (is.null(design)) {
    return(out)
  }
  classes <- attr(attr(frame, "terms"), "dataClasses")
  sums <- naming_variables(frame, task$sum(design$x, design$frame, task))
  c(out, list(layout = design$layout, classes = classes[names(classes) != "(row)"], sums = sums))
}
