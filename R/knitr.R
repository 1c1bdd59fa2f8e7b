#' C++ chunks in R Markdown and Quarto
#'
#' Loading armabridge gives knitr an `armabridge` engine. A chunk of that engine is compiled by
#' [arma_source()], and its registered functions can be called in later chunks.
#'
#' Write `{armabridge}` where an R chunk has `{r}`, after a chunk that runs `library(armabridge)`.
#'
#' Of the chunk option `engine.opts`, `flags` and `debug` are passed on, as in
#' `engine.opts = list(debug = TRUE)`, or from its element `armabridge`. Chunks that knitr has
#' cached still define their functions.
#'
#' @name knitr-engine
NULL

# Returns the message of an error that the chunk may show, or "".
source_chunk <- function(options) {
  if (isFALSE(options$eval) || length(options$code) == 0L) {
    return("")
  }
  # The option may be shared with other engines.
  extra <- if (is.list(options$engine.opts)) options$engine.opts
  if (is.list(extra[["armabridge"]])) extra <- extra[["armabridge"]]
  args <- c(
    list(code = options$code, env = knitr::knit_global()),
    extra[names(extra) %in% c("flags", "debug")]
  )
  run <- function() {
    do.call(arma_source, args)
    ""
  }
  if (isTRUE(options$error)) tryCatch(run(), armabridge_error = conditionMessage) else run()
}

knit_chunk <- function(options) {
  output <- source_chunk(options)
  options$engine <- "cpp"
  knitr::engine_output(options, options$code, output)
}

# knitr runs a fresh chunk in the document's folder, and a cached one wherever it happens to be.
restore_chunk <- function(options) {
  input <- if (!isTRUE(getOption("knitr.use.cwd"))) knitr::current_input(dir = TRUE)
  old <- setwd(knitr::opts_knit$get("root.dir") %||% dirname(input %||% "."))
  on.exit(setwd(old))
  source_chunk(options)
}

register_knitr_engine <- function() {
  knitr::knit_engines$set(armabridge = knit_chunk)
  knitr::cache_engines$set(armabridge = restore_chunk)
}
