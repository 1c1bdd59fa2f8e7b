# What the chunks must agree on: the types of their columns, and the levels of their factors.
#
# A chunk's `survey` has its columns with no rows, and for each categorical variable one example of
# the inputs that give each level. Evaluating the variable on all examples puts the levels in the
# order that all rows would.

is_categorical <- function(x) is.factor(x) || is.character(x)

column_type <- function(x) {
  plain <- setdiff(oldClass(x), "AsIs")
  type <- if (length(plain) > 0L) plain[[1L]] else mode(x)
  if (inherits(x, "difftime")) type <- paste("a time in", units(x))
  if (is.matrix(x)) sprintf("a %s matrix of %d columns", type, ncol(x)) else type
}

# A reader takes a column that holds only NA for a logical one.
column_types <- function(data) {
  vapply(data, function(x) if (is.logical(x) && all(is.na(x))) "" else column_type(x), "")
}

# `frame[["(row)"]]` has the rows of `data` that are used. `frame` is NULL if there are none.
survey_chunk <- function(data, frame, model) {
  variables <- model$variables
  categorical <- which(vapply(frame[seq_along(variables)], is_categorical, NA))
  examples <- lapply(categorical, function(k) {
    rows <- frame[["(row)"]][!duplicated(frame[[k]])]
    list(variable = variables[[k]], inputs = data[rows, all.vars(variables[[k]]), drop = FALSE])
  })
  list(
    types = column_types(data), columns = lapply(Filter(is.factor, data), levels),
    examples = examples
  )
}

example_values <- function(example, columns, variable = example$variable) {
  eval(variable, with_levels(example$inputs, columns), baseenv())
}

# `complain` is called with the text of a disagreement.
merge_surveys <- function(all, one, complain) {
  if (is.null(all)) {
    return(one)
  }
  for (name in names(which(all$types != one$types & nzchar(all$types) & nzchar(one$types)))) {
    complain(sprintf(
      "`%s` is %s, but it is %s in earlier sources.", name, one$types[[name]], all$types[[name]]
    ))
  }
  all$types[!nzchar(all$types)] <- one$types[!nzchar(all$types)]
  for (name in names(one$columns)) {
    all$columns[[name]] <- union(all$columns[[name]], one$columns[[name]])
  }
  for (name in names(one$examples)) {
    example <- one$examples[[name]]
    example$inputs <- rbind(all$examples[[name]]$inputs, example$inputs, make.row.names = FALSE)
    is_first <- !duplicated(example_values(example, all$columns, without_relevel(example$variable)))
    example$inputs <- example$inputs[is_first, , drop = FALSE]
    all$examples[[name]] <- example
  }
  all
}

# The levels of the data's factor columns, and of the model's categorical variables.
survey_levels <- function(survey) {
  used <- function(example) levels(factor(example_values(example, survey$columns), exclude = NULL))
  list(columns = survey$columns, variables = lapply(survey$examples, used))
}

# Gives the columns of `data` that `levels` names those levels.
with_levels <- function(data, levels) {
  for (name in intersect(names(levels), names(data))) {
    old <- as.factor(data[[name]])
    if (!identical(levels(old), levels[[name]])) {
      codes <- match(levels(old), levels[[name]])[old]
      if (sum(is.na(codes)) > sum(is.na(old))) {
        abort(
          "source", sprintf("`%s` has a level that the first pass did not find.", name),
          "The source has changed, or holds as integers what others hold as doubles."
        )
      }
      classes <- c(if (is.ordered(old)) "ordered", "factor")
      old <- structure(codes, levels = levels[[name]], class = classes)
    }
    data[[name]] <- old
  }
  data
}
