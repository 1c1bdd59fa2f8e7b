# Finding a package, and editing its DESCRIPTION one field at a time so that the rest stays as the
# user wrote it, comments included.

package_root <- function(path) {
  check_string(path)
  root <- absolute_path(path)
  if (!file.exists(file.path(root, "DESCRIPTION"))) {
    abort(
      "package", sprintf("'%s' is not a package: it has no DESCRIPTION.", path),
      "Use create_package() to start one."
    )
  }
  root
}

field_lines <- function(lines, field) {
  starts <- grepl("^[^[:space:]#]", lines)
  first <- match(TRUE, startsWith(lines, paste0(field, ":")))
  which(cumsum(starts) == cumsum(starts)[first] & (starts | grepl("^\\s+\\S", lines)))
}

get_field <- function(lines, field) {
  at <- field_lines(lines, field)
  if (length(at) > 0L) trimws(sub("^[^:]*:", "", paste(trimws(lines[at]), collapse = " ")))
}

# A NULL value removes the field. A new field follows the field `beside`, or else the last.
set_field <- function(lines, field, value, beside = "") {
  if (identical(get_field(lines, field), value)) {
    return(lines)
  }
  at <- field_lines(lines, field)
  after <- c(at - 1L, rev(field_lines(lines, beside)), max(grep("\\S", lines)))[[1L]]
  append(lines[!seq_along(lines) %in% at], if (!is.null(value)) paste0(field, ": ", value), after)
}

read_field <- function(root, field) get_field(read_text(file.path(root, "DESCRIPTION")), field)

# The entries of LinkingTo with their version bounds, named by package.
split_dependencies <- function(value) {
  entries <- trimws(unlist(strsplit(value %||% "", ",", fixed = TRUE)))
  entries <- entries[nzchar(entries)]
  stats::setNames(entries, sub("[[:space:](].*", "", entries))
}

edit_linking_to <- function(lines, add = character(), remove = character()) {
  old <- split_dependencies(get_field(lines, "LinkingTo"))
  add <- split_dependencies(add)
  new <- c(old[!names(old) %in% remove], add[!names(add) %in% names(old)])
  if (identical(unname(new), unname(old))) {
    return(lines)
  }
  set_field(lines, "LinkingTo", if (length(new) > 0L) paste(new, collapse = ", "), vendor_field)
}

check_package_name <- function(name) {
  check_string(name)
  taken <- c(
    "armabridge", "cpp11", rownames(utils::installed.packages(.Library, priority = "base"))
  )
  problem <- if (!grepl("^[A-Za-z][A-Za-z0-9.]*[A-Za-z0-9]$", name, perl = TRUE)) {
    "Use two or more ASCII letters, digits and dots; start with a letter and do not end with a dot."
  } else if (grepl("[.].*[.]", name)) {
    "cpp11 cannot register functions for a name with more than one dot."
  } else if (name %in% taken) {
    "A package that yours needs has that name."
  }
  if (!is.null(problem)) abort("name", sprintf("'%s' is not a valid package name.", name), problem)
}

add_dependencies <- function(lines, field, packages) {
  old <- split_dependencies(get_field(lines, field))
  known <- names(split_dependencies(c(
    get_field(lines, "Package"), get_field(lines, "Depends"), get_field(lines, "Imports"), old
  )))
  new <- split_dependencies(packages)
  new <- new[!names(new) %in% known & !duplicated(names(new))]
  if (length(new) == 0L) lines else set_field(lines, field, toString(c(old, new)), "LinkingTo")
}

# `change` takes and gives the files of the Collate field, if there is one.
edit_collate <- function(lines, change) {
  field <- get_field(lines, "Collate")
  if (is.null(field)) {
    return(lines)
  }
  old <- scan(text = field, what = "", quiet = TRUE)
  new <- change(old)
  if (identical(new, old)) {
    return(lines)
  }
  set_field(lines, "Collate", paste0("'", new, "'", collapse = " "))
}
