# The one place that decodes a user's text file.

byte_order_marks <- list(
  "UTF-32LE" = as.raw(c(0xFF, 0xFE, 0, 0)),
  "UTF-32BE" = as.raw(c(0, 0, 0xFE, 0xFF)),
  "UTF-8" = as.raw(c(0xEF, 0xBB, 0xBF)),
  "UTF-16LE" = as.raw(c(0xFF, 0xFE)),
  "UTF-16BE" = as.raw(c(0xFE, 0xFF))
)

# Returns the encoding, and the length of the mark that declared it.
detect_encoding <- function(bytes) {
  for (encoding in names(byte_order_marks)) {
    mark <- byte_order_marks[[encoding]]
    if (identical(utils::head(bytes, length(mark)), mark)) {
      return(list(name = encoding, mark = mark))
    }
  }
  # Source code is mostly ASCII, whose high byte in UTF-16 is zero.
  zeros <- which(bytes == 0L)
  name <- if (length(zeros) > 0L) {
    if (mean(zeros %% 2L == 0L) > 0.5) "UTF-16LE" else "UTF-16BE"
  } else if (validUTF8(rawToChar(bytes))) {
    "UTF-8"
  } else {
    "CP1252"
  }
  list(name = name, mark = raw())
}

decode_bytes <- function(bytes, encoding) {
  decoded <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(e) NA_character_)
  if (is.na(decoded) && encoding == "CP1252") decode_bytes(bytes, "latin1") else decoded
}

split_lines <- function(text) strsplit(paste0(text, collapse = "\n"), "\r\n|\r|\n")[[1L]]

# The lines of a file in UTF-8, with attributes that say how it was saved.
read_text <- function(path) {
  bytes <- read_bytes(path)
  encoding <- detect_encoding(bytes)
  text <- decode_bytes(bytes[seq_along(bytes) > length(encoding$mark)], encoding$name)
  if (is.na(text)) {
    abort("encoding", sprintf("Cannot read '%s' as text.", path), "Save it as UTF-8.")
  }
  ending <- if (grepl("\r\n", text, fixed = TRUE)) "\r\n" else "\n"
  structure(split_lines(text), encoding = encoding, ending = ending)
}

# The bytes of edited lines, saved as `original` from read_text() was.
encode_like <- function(lines, original) {
  encoding <- attr(original, "encoding") %||% list(name = "UTF-8")
  bytes <- lines_to_bytes(lines, attr(original, "ending") %||% "\n")
  c(encoding$mark, iconv(list(bytes), "UTF-8", encoding$name, toRaw = TRUE)[[1L]])
}

cpp_token_pattern <- paste(
  "R\"([^(\\s]*)\\([\\s\\S]*?\\)\\1\"", # A raw string.
  "\"(?:\\\\.|[^\"\\\\\n])*+\"",
  "\\b[0-9][\\w.]*'[\\w.']*", # A number with separators.
  "'(?:\\\\.|[^'\\\\\n])*+'",
  "//(?:\\\\\n|[^\n])*+",
  "/\\*[\\s\\S]*?\\*/",
  sep = "|"
)

# Replaces comments and raw strings by spaces, keeping every line in its place.
blank_comments <- function(lines) {
  text <- paste0(lines, "\n", collapse = "")
  found <- gregexpr(cpp_token_pattern, text, perl = TRUE)
  tokens <- regmatches(text, found)[[1L]]
  hidden <- grepl("^(/|R\")", tokens)
  tokens[hidden] <- gsub("[^\n]", " ", tokens[hidden])
  # A quote or brace in a character constant would mislead whatever reads this.
  tokens <- sub("^'.*'$", "'?'", tokens)
  number <- grepl("^[0-9]", tokens)
  tokens[number] <- gsub("'", "", tokens[number], fixed = TRUE)
  regmatches(text, found) <- list(tokens)
  utils::head(split_lines(text), length(lines))
}

# Whether each line stands on its own: in C++ and in Makevars, a last backslash joins the next.
starts_statement <- function(lines) !c(FALSE, endsWith(lines, "\\"))[seq_along(lines)]

# Empties the preprocessor's lines, and those that continue them.
blank_directives <- function(lines) {
  starts <- starts_statement(lines)
  replace(lines, grepl("^\\s*#", lines[starts])[cumsum(starts)], "")
}

read_source <- function(path) {
  lines <- read_text(path)
  if (attr(lines, "encoding")$name == "CP1252") {
    guessed <- grep("[^\\x01-\\x7F]", blank_comments(lines), perl = TRUE)
    if (length(guessed) > 0L) {
      warning(
        sprintf("Line %d of '%s' is not UTF-8 and was read as Latin-1. ", guessed[[1L]], path),
        "Save the file as UTF-8 to be sure of its text.",
        call. = FALSE
      )
    }
  }
  as.character(lines)
}
