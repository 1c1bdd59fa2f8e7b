# A change set is a named list: for each path within a package, its new bytes, or NULL to remove it.
# It is applied whole or not at all.

apply_changes <- function(root, changes) {
  paths <- file.path(root, names(changes))
  before <- lapply(paths, function(path) if (utils::file_test("-f", path)) read_bytes(path))
  needed <- !mapply(identical, before, changes)
  new_folders <- missing_folders(dirname(paths))
  set_file <- function(i, bytes) {
    if (is.null(bytes)) remove_file(paths[[i]]) else write_bytes(bytes, paths[[i]])
  }

  started <- integer()
  on.exit({
    for (i in rev(started)) try(set_file(i, before[[i]]), silent = TRUE)
    remove_empty_folders(new_folders)
  })
  for (i in which(needed)) {
    started <- c(started, i)
    set_file(i, changes[[i]])
  }
  on.exit()
  invisible(names(changes)[needed])
}

with_parents <- function(folders, stop_at) {
  found <- character()
  while (length(folders <- unique(folders[!stop_at(folders)])) > 0L) {
    found <- union(found, folders)
    folders <- setdiff(dirname(folders), folders)
  }
  found
}

missing_folders <- function(folders) with_parents(folders, file.exists)

remove_empty_folders <- function(folders) {
  for (folder in folders[order(nchar(folders), decreasing = TRUE)]) {
    if (is_empty_folder(folder)) remove_folder(folder)
  }
}

# The change that passes the lines of a file, which need not exist, through `edit`.
edit_file <- function(root, name, edit) {
  path <- file.path(root, name)
  old <- if (file.exists(path)) read_text(path) else character()
  new <- edit(as.character(old))
  if (identical(new, as.character(old))) {
    return(list())
  }
  stats::setNames(list(encode_like(new, old)), name)
}

report_changes <- function(changed, otherwise) {
  message(if (length(changed) > 0L) paste0("Changed ", toString(changed), ".") else otherwise)
}
