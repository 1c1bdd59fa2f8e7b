# What a loop takes from R, and when R would have evaluated it.

# The keys that a node may read before it assigns them, or leave for `later`.
exposed_keys <- function(node, later = character()) {
  inner <- function(nodes) unlist(lapply(nodes, exposed_keys))
  switch(node$op,
    block = Reduce(exposed_keys, node$args, later, right = TRUE),
    assign = exposed_keys(node$args[[1L]], setdiff(later, node$key)),
    "for" = unique(c(later, inner(node$args[1L]), setdiff(inner(node$args[2L]), node$key))),
    "if" = unique(c(
      inner(node$args[1L]), unlist(lapply(node$args[-1L], exposed_keys, later)),
      if (length(node$args) == 2L) later
    )),
    unique(c(later, inner(node$args), if (node$op %in% c("variable", "put")) node$key))
  )
}

# The keys that R is sure to read first, in order. Among them, "=" marks an assignment and "?" the
# start of the outermost loop's body, which may never run. The last is "!" if there may be more.
first_reads <- function(node, is_outermost = FALSE) {
  in_turn <- function(...) {
    events <- as.character(unlist(list(...)))
    events[seq_len(match("!", events, length(events)))]
  }
  args <- function(which = seq_along(node$args)) lapply(node$args[which], first_reads)
  switch(node$op,
    variable = node$key,
    constant = ,
    blank = character(),
    define = character(),
    block = in_turn(args()),
    part = in_turn(args(seq_along(node$args) == 1L), if (length(node$args) > 1L) "!"),
    assign = in_turn(args(), "="),
    put = in_turn(args(1L), node$key, args(-1L), "="),
    builtin = if (node$name == "ifelse") {
      in_turn(args(1L), "!")
    } else {
      in_turn(args(), if (node$has_effect) "!")
    },
    helper = {
      # Its body is a block of its defaults, and then its own.
      events <- as.list(first_reads(utils::tail(node$args[[length(node$args)]]$args, 1L)[[1L]]))
      at <- match(node$keys, events)
      is_read <- !is.na(at) & node$keys %in% exposed_keys(node$args[[length(node$args)]])
      events[at[is_read]] <- args(which(is_read))
      in_turn(events)
    },
    "for" = {
      runs <- is_builtin(node$args[[1L]], ":")
      in_turn(args(1L), if (!runs) if (is_outermost) "?" else "!", "=", args(2L), "!")
    },
    "if" = ,
    "while" = ,
    "&&" = ,
    "||" = ,
    "return" = in_turn(args(1L), "!"),
    "!"
  )
}

before_mark <- function(events, marks) events[cumsum(events %in% marks) == 0L]

# The variables that the default of an argument depends on, through other defaults too.
default_needs <- function(name, formals) {
  defaults <- parts_of(formals)
  needs <- character()
  repeat {
    more <- unlist(lapply(defaults[intersect(c(name, needs), names(defaults))], all.names))
    if (all(more %in% needs)) break
    needs <- union(needs, more)
  }
  needs
}

find_inputs <- function(survey, frame) {
  tree <- survey$tree
  outer <- Filter(function(each) is.numeric(each$scope), survey$variables)
  names <- vapply(outer, `[[`, "", "name")
  is_local <- vapply(outer, function(each) each$scope == 1L, NA)
  survey$written <- intersect(tree$writes, names(outer))
  survey$outputs <- lapply(survey$site$live, function(live) {
    intersect(survey$written, names(outer)[!is_local | names %in% live])
  })
  # A result that has a value already keeps it if the loop assigns none.
  is_set <- is_local & names %in% setdiff(names(frame), names(survey$formals))
  preset <- intersect(survey$outputs[[1L]], names(outer)[is_set])
  events <- first_reads(tree, is_outermost = TRUE)
  keys <- intersect(c(exposed_keys(tree), preset), names(outer))
  keys <- keys[order(match(keys, events))]
  written <- names[survey$written]
  survey$inputs <- lapply(stats::setNames(nm = keys), function(key) {
    describe_input(survey, outer[[key]], key, events, written)
  })
  survey$lost <- lapply(survey$outputs, function(kept) unname(written[!survey$written %in% kept]))
  lost <- unique(unlist(survey$lost))
  survey$hides_function <- Filter(function(x) exists(x, parent.env(frame), mode = "function"), lost)
}

# Adds when R evaluates an input, and the `written` variables that an argument might wait for.
describe_input <- function(survey, input, key, events, written) {
  input$is_argument <- input$scope == 1L && input$name %in% names(survey$formals)
  input$is_dot <- is_dot(input$name)
  is_forced <- input$is_argument && input$name %in% survey$site$forced
  input$timing <- if (is_forced || key %in% before_mark(events, "?")) {
    "first"
  } else if (key %in% events) {
    "if it runs"
  } else {
    "unsure"
  }
  if (input$is_argument && !is_forced && !key %in% before_mark(events, "=")) {
    input$default_waits <- any(default_needs(input$name, survey$formals) %in% written)
    input$outer_writes <- written[!endsWith(as.character(names(written)), "@1")]
  }
  input
}

# The environment that has `name`, or NULL.
holder_of <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, mode = mode, inherits = FALSE)) {
      return(env)
    }
    env <- parent.env(env)
  }
}

# Where `<<-` would assign.
owner_of <- function(name, env) holder_of(name, env, "any") %||% globalenv()

# Stands for an input that C++ cannot have. `why` follows the variable's name.
unusable <- function(why) structure(list(why = why), class = "armabridge_unusable")

# Whether an argument could have another value if R evaluated it partway through the loop.
may_change <- function(input, frame) {
  ask <- function(what) eval(call(what, as.name(input$name)), frame)
  if (!isTRUE(input$default_waits) && length(input$outer_writes) == 0L) {
    return(FALSE)
  }
  if (ask("missing")) {
    input$default_waits
  } else {
    any(all.names(ask("substitute")) %in% input$outer_writes)
  }
}

# R might never evaluate it, and so never meet the error.
try_to_read <- function(name, env) {
  tryCatch(get(name, env), error = function(e) unusable("has no value"))
}

read_argument <- function(input, frame) {
  if (may_change(input, frame)) {
    unusable("depends on a variable that the loop changes. Call force() on it first")
  } else if (input$timing == "first") {
    get(input$name, frame)
  } else {
    try_to_read(input$name, frame)
  }
}

read_other <- function(input, env) {
  env <- owner_of(input$name, env)
  if (!exists(input$name, env, inherits = FALSE)) {
    unusable("has no value yet")
  } else if (bindingIsActive(input$name, env)) {
    unusable("is an active binding")
  } else if (input$scope == 1L) {
    env[[input$name]]
  } else {
    try_to_read(input$name, env)
  }
}

read_input <- function(input, env) {
  value <- if (input$is_argument) {
    read_argument(input, env)
  } else if (input$is_dot) {
    tryCatch(eval(as.name(input$name), env), error = function(e) unusable("has no value"))
  } else {
    read_other(input, env)
  }
  for (i in seq_along(input$path)) {
    # What is changed in place could change while the loop runs.
    is_list <- is.list(value) || is.null(value)
    if (!is_list || inherits(value, c("data.table", "armabridge_unusable"))) {
      return(unusable("is not part of a list or a data frame"))
    }
    value <- eval(call(names(input$path)[[i]], quote(x), input$path[[i]]), list(x = value), env)
  }
  value
}

current_seed <- function() .GlobalEnv$.Random.seed

# A loop that runs again must draw the same numbers, also in a session that has drawn none yet.
starting_seed <- function() {
  if (is.null(current_seed())) set.seed(NULL)
  current_seed()
}

# An argument such as rnorm(10) draws when it is first used, and C++ needs it before the loop.
check_draw_order <- function(input, survey, frame) {
  code <- survey$site$code
  runs <- function() head_of(code) == "for" && length(eval(code[[3L]], frame)) > 0L
  if (input$timing == "if it runs" && runs()) {
    return(invisible())
  }
  abort(
    "translated",
    sprintf(
      "%s: `%s` draws random numbers, and R would draw them partway through the loop, or never.",
      quote_line(survey$site$note), input$name
    ),
    sprintf(
      "Assign it to a variable before the call, or put force(%s) before the loop.", input$name
    )
  )
}

read_inputs <- function(survey, envs) {
  lapply(survey$inputs, function(input) {
    if (input$timing == "first") {
      return(read_input(input, envs[[input$scope]]))
    }
    seed <- current_seed()
    value <- read_input(input, envs[[input$scope]])
    if (!identical(seed, current_seed())) check_draw_order(input, survey, envs[[1L]])
    value
  })
}
