#' Write a translated function's C++ to a file, to edit by hand
#'
#' Writes the C++ of the loops to `file`, and beside it `<name>.R`, with the R that is left. Run
#' that with [source()], now and after each edit: it compiles the C++, and defines the function
#' `name` and nothing else. Your helpers and global variables are looked up when it runs.
#'
#' That function is never translated again, so your edits always count. It has the C++ for the types
#' of input that you have called `f` with. Other input is converted where R is sure to give the
#' same, and is otherwise an error.
#'
#' @param f A function that [arma_translate()] returned.
#' @param file A string: the path of the C++ file.
#' @param name A string: the new function's name. By default it is the original's, with `_cpp`.
#' @param overwrite A logical: whether files that exist may be replaced.
#' @return The paths of the C++ file and the R file, as a character vector, invisibly.
#' @examples
#' \dontshow{old <- Sys.getenv("ARMABRIDGE_CACHE_DIR")
#' Sys.setenv(ARMABRIDGE_CACHE_DIR = tempfile())}
#' \donttest{
#' halve <- function(x, times) {
#'   for (i in seq_len(times)) x <- x / 2
#'   x
#' }
#' files <- arma_write_cpp(arma_translate(halve(1, 3)), file.path(tempfile(), "halve.cpp"))
#' source(files[[2]], local = TRUE)
#' halve_cpp(8, 2)
#' unlink(dirname(files[[1]]), recursive = TRUE)
#' }
#' \dontshow{arma_cache_clear()
#' Sys.setenv(ARMABRIDGE_CACHE_DIR = old)}
#' @export
arma_write_cpp <- function(f, file, name = NULL, overwrite = FALSE) {
  check_translation(f, "`f`")
  check_string(file)
  check_flag(overwrite)
  name <- name %||% paste0(translation_state(f)$name, "_cpp")
  check_function_name(name)
  if (!grepl("[.](cpp|cc)$", file)) abort("argument", "`file` must end in .cpp.")
  names <- c(basename(file), paste0(file_stem(name), ".R"))
  paths <- c(file, if (names[[1L]] == file) names[[2L]] else file.path(dirname(file), names[[2L]]))
  refuse_existing(paths, overwrite)

  build <- build_standalone(f, name, names[[1L]], names[[2L]])
  is_global <- vapply(build$needs$holders, identical, NA, globalenv())
  script <- c(
    r_comment("Run this file with source() after each edit to ", names[[1L]], "."),
    sprintf("%s <- local({", name), "", sprintf("armabridge::arma_source(%s)", ascii_string(file)),
    "", standalone_function(build),
    with_gaps(definitions_of(build$needs$objects[!is_global], build$needs$home, name)), "",
    "# What each loop takes and gives back.", standalone_plans(build)[-1L], "", standalone_runner(),
    "", name, "})"
  )
  files <- lapply(list(standalone_cpp(build), with_ascii_strings(script)), lines_to_bytes)
  apply_changes(absolute_path(dirname(file)), stats::setNames(files, names))
  message(paste(collapse = "\n", c(
    sprintf("Wrote '%s'. After an edit, source('%s') gives you %s().", file, paths[[2L]], name),
    sprintf("i %s", build$notes)
  )))
  invisible(paths)
}

check_function_name <- function(name) {
  check_string(name)
  if (!grepl("^[A-Za-z][A-Za-z0-9._]*$", name, perl = TRUE) || make.names(name) != name) {
    abort(
      "name", sprintf("'%s' cannot name the function.", name),
      "Use ASCII letters, digits, dots and underscores, and start with a letter."
    )
  }
}

# Windows reserves a few names, whatever their ending.
file_stem <- function(name) {
  sub("^(con|prn|aux|nul|com\\d|lpt\\d|cpp11|cpp11_exports)$", "\\1_", chartr(".", "_", name), TRUE)
}

refuse_existing <- function(paths, overwrite, labels = paths) {
  is_taken <- file.exists(paths) & (!overwrite | dir.exists(paths))
  if (any(is_taken)) {
    abort(
      "exists", sprintf("'%s' already exists.", labels[is_taken][[1L]]),
      "Choose another name, or pass overwrite = TRUE."
    )
  }
}
