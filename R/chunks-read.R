# What is done to one source, in this process or on a worker.

# A task is a list of `read`, `token`, `visit` (a function of the chunk and the task) and whatever
# that needs. Conditions are returned, to be raised where the source can be named.
run_task <- function(source, task) {
  if (task$is_remote && is.null(getOption("armabridge.threads"))) {
    withr::local_options(armabridge.threads = 1L)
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
  if (!is.null(data)) list(columns = names(data), data = if (!task$is_remote) data)
}

used_columns <- function(data, columns) {
  absent <- setdiff(columns, names(data))
  if (length(absent) > 0L) abort("source", sprintf("There is no column `%s`.", absent[[1L]]))
  structure(.subset(data, columns), class = "data.frame", row.names = c(NA, -nrow(data)))
}

# Without `task$levels`, the chunk is surveyed, and summed under its own levels if that can be done.
# `task$sum` is a function of the predictors, the frame and the task.
visit_rows <- function(data, task) {
  model <- task$model
  if (is.null(data)) {
    return(NULL)
  }
  data <- with_levels(used_columns(data, model$columns), task$levels$columns)
  by_row <- c(model$by_row, row = call("seq_len", nrow(data)))
  frame <- model_frame(model$terms, data, by_row, model$na_action)
  if (nrow(frame) == 0L) {
    return(list(omitted = length(attr(frame, "na.action"))))
  }
  survey <- if (is.null(task$levels)) survey_chunk(data, frame, model)
  levels <- task$levels %||% survey_levels(survey)
  out <- list(survey = survey, omitted = length(attr(frame, "na.action")), rows = nrow(frame))
  if (is.null(task$levels) && any(lengths(levels$variables) < 2L)) {
    return(out)
  }
  frame <- with_levels(frame, levels$variables)
  withr::local_options(contrasts = model$default_contrasts)
  x <- model_design(frame, model$contrasts)
  classes <- attr(attr(frame, "terms"), "dataClasses")
  layout <- list(
    levels = levels, names = coefficient_names(x), assign = design_attribute(x, "assign"),
    contrasts = design_attribute(x, "contrasts")
  )
  sums <- naming_variables(frame, task$sum(x, frame, task))
  c(out, list(layout = layout, classes = classes[names(classes) != "(row)"], sums = sums))
}
