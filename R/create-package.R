#' Start a package that uses Armadillo
#'
#' Creates a package that installs and passes `R CMD check` as it is, with a least-squares example,
#' its help page and its test. Work on it with `devtools::load_all()` and `devtools::document()`.
#' `pkg_template()` is the same function under the name that cpp11armadillo gives it.
#'
#' @param path A string: a folder that is empty or does not exist yet.
#' @param name,pkgname A string: the package's name, by default the last part of `path`. It may
#'   have ASCII letters, digits and at most one dot.
#' @return The package's path, invisibly.
#' @seealso [use_armadillo()] for a package that already exists.
#' @examples
#' path <- create_package(file.path(tempfile(), "mymodels"))
#' list.files(path, recursive = TRUE)
#' unlink(path, recursive = TRUE)
#' @export
create_package <- function(path, name = NULL) {
  check_string(path)
  root <- absolute_path(path)
  name <- name %||% basename(root)
  check_package_name(name)
  if (file.exists(root) && !is_empty_folder(root)) {
    abort(
      "exists", sprintf("'%s' already exists and is not an empty folder.", path),
      "Choose a new folder, or call use_armadillo() on an existing package."
    )
  }

  draft <- tempfile("package")
  on.exit(remove_folder(draft))
  for (file in list.files(template_path("package"), recursive = TRUE)) {
    write_lines(
      render_template(file.path("package", file), name), file.path(draft, target_name(file, name))
    )
  }
  cpp11::cpp_register(draft, quiet = TRUE)
  files <- list.files(draft, recursive = TRUE, all.files = TRUE)
  apply_changes(root, stats::setNames(lapply(file.path(draft, files), read_bytes), files))

  cli::cli_alert_success("Created the package {.pkg {name}} in {.path {path}}.")
  cli::cli_alert_info("Put your C++ in {.file src}, then run {.code devtools::load_all()} there.")
  invisible(absolute_path(root))
}

#' @rdname create_package
#' @export
pkg_template <- function(path, pkgname = NULL) {
  create_package(path, pkgname)
}

# cpp11 writes the dot of a package's name as an underscore.
types_header_name <- function(package) paste0(sub(".", "_", package, fixed = TRUE), "_types.h")

render_template <- function(file, package) {
  gsub("PACKAGENAME", package, readLines(template_path(file)), fixed = TRUE)
}

target_name <- function(file, package) {
  file <- sub("types.h", types_header_name(package), file, fixed = TRUE)
  sub("^dot-", ".", sub("PACKAGENAME", package, file, fixed = TRUE))
}
