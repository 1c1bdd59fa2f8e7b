#' The version of Armadillo that armabridge compiles against
#'
#' Installing armabridge copies Armadillo's headers into the installed package. This reads the
#' version from that copy.
#'
#' @return A [package_version()].
#' @examples
#' armadillo_version()
#' @export
armadillo_version <- function() {
  read_armadillo_version(file.path(include_dir("armabridge"), "arma_dist"))
}

# Also used by tools/supply-armadillo.R, before the package exists.
read_armadillo_version <- function(folder) {
  header <- file.path(folder, "armadillo_bits", "arma_version.hpp")
  lines <- if (file.exists(header)) readLines(header, warn = FALSE) else character()
  pattern <- "^#define\\s+ARMA_VERSION_(MAJOR|MINOR|PATCH)\\s+([0-9]+).*"
  parts <- sub(pattern, "\\2", grep(pattern, lines, value = TRUE))
  if (length(parts) != 3L) {
    stop(
      "Cannot read Armadillo's version from '", header, "'. Install armabridge again.",
      call. = FALSE
    )
  }
  package_version(paste(parts, collapse = "."))
}
