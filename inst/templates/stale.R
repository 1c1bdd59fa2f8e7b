# This runs while the package is built or loaded from source, so that no old default is used.
local({
  signatures <- c(
    SIGNATURES
  )
  files <- list.files("src", "[.](cc|cpp|h|hpp)$", full.names = TRUE)
  files <- files[!basename(files) %in% c("cpp11.cpp", "cpp11.cc")]
  code <- paste(unlist(lapply(files, readLines, warn = FALSE)), collapse = "\n")
  ignored <- "\"(\\\\.|[^\"\\\\\n])*+\"(*SKIP)(*FAIL)|//.*|/[*][\\s\\S]*?[*]/|\n[ \t]*#.*|[\\s']"
  code <- gsub(ignored, "", code, perl = TRUE, useBytes = TRUE)
  stale <- !vapply(signatures, grepl, NA, code, fixed = TRUE, useBytes = TRUE)
  if (length(files) > 0L && any(stale)) {
    stop(
      "The C++ signature of ", toString(names(signatures)[stale]), " has changed. ",
      "Run armabridge::update_package() on this package.",
      call. = FALSE
    )
  }
})
