#' @useDynLib PACKAGENAME, .registration = TRUE
NULL
