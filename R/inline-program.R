# A program is everything needed to build the user's code anywhere. Saved functions hold one, so
# these fields are format 1:
#   format  1L
#   id      a hash of the fields below
#   files   a list of lines; the first is the source, and file i is included as "local-<i>.hpp"
#   labels  the name of each file in compiler messages
#   units   the positions of the other files that are compiled on their own; may be absent
#   flags   extra compiler and linker arguments
#   debug   TRUE or FALSE

program_format <- 1L

local_name <- function(i) sprintf("local-%d.hpp", i)

# Quoted file names in #include and __has_include(), and header names in #define.
header_reference <- paste0(
  "(?:^\\s*#\\s*include\\s*|^\\s*#.*__has_include\\s*\\(\\s*)\\K\"[^\"]+\"",
  "|^\\s*#\\s*define\\s+\\w+\\s+\\K\"[^\"]+[.](?:h|hh|hpp)\""
)

# The source file beside a header, which defines what that declares.
companion_of <- function(header) {
  paths <- paste0(sub("[.](h|hh|hpp)$", "", header), c(".cpp", ".cc", ".cxx"))
  utils::head(absolute_path(paths[utils::file_test("-f", paths)]), 1L)
}

# Gathers the headers found relative to each file, and their companions, and renames the references
# to them.
bundle_sources <- function(lines, label, folder) {
  files <- list(lines)
  labels <- label
  included <- character()
  i <- 0L
  while ((i <- i + 1L) <= length(files)) {
    found <- regexpr(header_reference, blank_comments(files[[i]]), perl = TRUE)
    for (at in which(found > 0L)) {
      line <- files[[i]][[at]]
      last <- found[[at]] + attr(found, "match.length")[[at]] - 1L
      name <- substr(line, found[[at]] + 1L, last - 1L)
      base <- if (i == 1L) folder else dirname(labels[[i]])
      path <- absolute_path(if (is_absolute(name)) name else file.path(base, name))
      if (!utils::file_test("-f", path)) next
      included <- c(included, path)
      new <- setdiff(c(path, companion_of(path)), labels)
      files <- c(files, lapply(new, read_source))
      labels <- c(labels, new)
      files[[i]][[at]] <- paste0(
        substr(line, 1L, found[[at]]), local_name(match(path, labels)), substring(line, last)
      )
    }
  }
  list(files = files, labels = labels, units = setdiff(which(!labels %in% included), 1L))
}

# The compiler runs in another folder, so relative paths are resolved now.
tidy_flags <- function(flags) {
  check_text(flags)
  flags <- trimws(unlist(strsplit(flags, "\\s+(?=-[A-Za-z])", perl = TRUE)))
  flags <- flags[nzchar(flags)]
  prefix <- ifelse(grepl("^-[IL].", flags), substr(flags, 1L, 2L), "")
  path <- trimws(substring(flags, nchar(prefix) + 1L))
  is_path <- nzchar(prefix) | (!startsWith(flags, "-") & file.exists(flags))
  flags[is_path] <- paste0(prefix, absolute_path(path))[is_path]
  flags
}

new_program <- function(lines, label, folder, flags = character(), debug = FALSE) {
  check_flag(debug)
  program <- c(bundle_sources(lines, label, folder), list(flags = tidy_flags(flags), debug = debug))
  program$units <- program$units[!program$labels[program$units] %in% program$flags]
  id <- hash_text(
    lengths(program$files), unlist(program$files), program$labels, program$flags, format(debug)
  )
  c(list(format = program_format, id = id), program)
}

linked_packages <- function(program) {
  code <- paste(blank_comments(program$files[[1L]]), collapse = "\n")
  attributes <- regmatches(code, gregexpr("\\[\\[\\s*cpp11::linking_to\\s*\\([^)]*\\)", code))[[1L]]
  listed <- sub(".*[(]", "", attributes)
  unique(unlist(regmatches(listed, gregexpr("[A-Za-z][A-Za-z0-9.]*", listed))))
}

# Such macros must be seen before the headers, which a precompiled header would not allow.
configures_headers <- function(program) {
  pattern <- "^\\s*#\\s*(define|undef)\\s+(ARMA|CPP11_|R_|STRICT_R_|USE_FC|NDEBUG|_[A-Z])"
  any(grepl(pattern, blank_comments(unlist(program$files))))
}

# Whether the code uses a namespace `R` that it does not define.
wants_rmath <- function(program) {
  code <- paste(blank_comments(unlist(program$files)), collapse = "\n")
  grepl("\\bR\\s*::|\\busing\\s+namespace\\s+R\\b", code) &&
    !grepl("\\bnamespace\\s+R\\s*[{=]", code)
}

line_directive <- function(line, label) {
  sprintf("#line %d \"%s\"", line, gsub("[\r\n]", " ", gsub("([\"\\\\])", "\\\\\\1", label)))
}
