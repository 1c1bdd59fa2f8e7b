# This runs while the package is built or loaded from source, so that no old signature is used.
base::local(envir = base::new.env(parent = base::baseenv()), {
  signatures <- c(
    SIGNATURES
  )
  reduce <- function(text) {
    ignored <- c(
      "R\"([^(\\s]*)\\([\\s\\S]*?\\)\\1\"", "\"(\\\\.|[^\"\\\\\n])*+\"(*SKIP)(*FAIL)", "'\"'",
      "//.*", "/[*][\\s\\S]*?[*]/", "\n[ \t]*#.*", "\\[\\[(?!\\s*cpp11::register)[^]]*\\]\\]",
      "__attribute__\\s*(\\((?:[^()]|(?-1))*\\))", "\\(\\s*\\Kvoid(?=\\s*\\))", "[\\s']"
    )
    gsub(paste(ignored, collapse = "|"), "", text, perl = TRUE, useBytes = TRUE)
  }
  read <- function(files) as.character(unlist(lapply(files, readLines, warn = FALSE)))
  files <- list.files("src", "[.](cc|cpp|h|hpp)$", full.names = TRUE)
  is_glue <- basename(files) %in% c("cpp11.cpp", "cpp11.cc")
  code <- reduce(paste(read(files[!is_glue]), collapse = "\n"))

  # devtools keeps the glue up to date too. Its declarations have no defaults.
  glue <- grep("^#", read(files[is_glue]), value = TRUE, invert = TRUE, useBytes = TRUE)
  declared <- glue[grep("^extern \"C\" SEXP _", glue, useBytes = TRUE) - 1L]
  loose <- gsub("([,)])", "\\\\E(=.*?)?\\\\Q\\1", reduce(sub(";$", "", declared)), useBytes = TRUE)
  has <- function(text, ...) vapply(text, grepl, NA, code, useBytes = TRUE, ...)
  stale <- !c(
    has(sprintf("register]]%s", reduce(signatures)), fixed = TRUE),
    has(sprintf("register]]\\Q%s\\E", loose), perl = TRUE)
  )
  names <- c(names(signatures), sub(".*?([^ *&]+)\\(.*", "\\1", declared, perl = TRUE))
  if (any(!is_glue) && any(stale)) {
    stop(
      "The C++ signature of ", toString(unique(names[stale])), " has changed. ",
      "Run armabridge::update_package() on this package.",
      call. = FALSE
    )
  }
})
