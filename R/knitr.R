#' C++ chunks in R Markdown and Quarto
#'
#' Loading armabridge gives knitr an `armabridge` engine. A chunk of that engine is compiled by
#' [arma_source()], and its registered functions can be called in later chunks.
#'
#' Write `{armabridge}` where an R chunk has `{r}`, after a chunk that runs `library(armabridge)`.
#'
#' The chunk option `engine.opts = list(flags = , debug = )` is passed on. Chunks that knitr has
#' cached still define their functions.
#'
#' @name knitr-engine
NULL

source_chunk <- function(options) {
  extra <- if (is.list(options$engine.opts)) options$engine.opts
  if (isFALSE(options$eval) || length(options$code) == 0L) {
    return(invisible())
  }
  do.call(arma_source, c(list(code = options$code, env = knitr::knit_global()), extra))
}

knit_chunk <- function(options) {
  output <- ""
  if (isTRUE(options$error)) {
    failure <- tryCatch(source_chunk(options), armabridge_error = identity)
    if (inherits(failure, "error")) output <- conditionMessage(failure)
  } else {
    source_chunk(options)
  }
  options$engine <- "cpp"
  knitr::engine_output(options, options$code, output)
}

register_knitr_engine <- function() {
  knitr::knit_engines$set(armabridge = knit_chunk)
  knitr::cache_engines$set(armabridge = source_chunk)
}
