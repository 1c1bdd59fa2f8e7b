# A package's glue is a unit of its own. Its types header must give the signatures the meaning that
# they have in their files.

# The declarations outside functions and classes; those in named namespaces too if `nested`.
declarations <- function(lines, nested) {
  pattern <- paste0(
    "(?(DEFINE)(?<braces>\\{(?:[^{}]++|(?&braces))*+\\}))\\b(?:",
    if (nested) "namespace\\s+[\\w:]+\\s*\\{(*SKIP)(*FAIL)|",
    "(?:[^;{}(]++|(?&parens))*+(?:;|(?&braces)(?:\\s*\\w*\\s*;)?))"
  )
  gsub("\\s+", " ", c(find_all(pattern, bare_code(lines))))
}

is_alias <- function(text) grepl("^((template.*> ?)?using|typedef|namespace \\w+ ?=) ?[^{]*$", text)

# The type or namespace that each declaration names, or "".
declared_name <- function(text) {
  forms <- c(
    "(?:template.*?> ?)?using (\\w+) ?=.*", "namespace (\\w+) ?=.*",
    "(?:typedef|using(?! namespace))\\b.*?(\\w+) ?;",
    "(?:template.*?> ?)?(?:struct|class|union|enum(?: class)?) (\\w+) ?(?:final ?)?[:{].*", "().*"
  )
  sub(sprintf("^(?|%s)$", paste(forms, collapse = "|")), "\\1", text, perl = TRUE)
}

names_in <- function(text) unique(c(find_all("[A-Za-z_]\\w*", paste(text, collapse = " "))))

# The headers, and all that they include.
with_included <- function(headers, sources) {
  lines <- blank_comments(as.character(unlist(sources[headers])))
  named <- file.path("src", sub("^\\s*#\\s*include\\s*\"([^\"]*)\".*", "\\1", lines))
  found <- union(headers, intersect(named, names(sources)))
  if (length(found) > length(headers)) with_included(found, sources) else found
}

# The glue would define such a function a second time.
refuse_definitions <- function(header, lines) {
  pattern <- "^(?<head>[^=({]*?(?<name>[\\w:~]+)) ?(?&parens)[^{=]*\\{"
  for (found in lapply(declarations(lines, nested = TRUE), capture, pattern = pattern)) {
    if (isFALSE(grepl("\\b(inline|static|template|constexpr|struct|class)\\b", found$head))) {
      abort(
        "signature",
        sprintf("%s has a type for a signature, and defines %s().", basename(header), found$name),
        "Two files of a package will include it, so write `inline` before that function."
      )
    }
  }
}

# The lines that the types header needs: #include for the headers that define the signatures' types,
# and the aliases and `using namespace` lines that these rely on.
signature_needs <- function(sources) {
  signatures <- package_signatures(sources)
  types <- c(
    field_of(signatures, "type"), unlist(lapply(signatures, function(each) each$args$type))
  )
  aliases <- Filter(is_alias, unique(unlist(lapply(sources, declarations, nested = FALSE))))
  words <- names_in(types)
  for (round in seq_along(aliases)) {
    words <- names_in(c(words, aliases[declared_name(aliases) %in% words]))
  }
  defined <- lapply(sources, function(lines) {
    intersect(declared_name(setdiff(declarations(lines, nested = TRUE), aliases)), words)
  })
  defined <- Filter(length, defined)
  for (name in Filter(Negate(is_header), names(defined))) {
    abort(
      "signature",
      sprintf("%s defines `%s`, which a signature uses.", basename(name), defined[[name]][[1L]]),
      "A package needs such a type in a header. Move it to one, and #include that."
    )
  }
  seen <- sources[with_included(as.character(names(defined)), sources)]
  Map(refuse_definitions, names(seen), seen)
  own <- find_all("\\bnamespace\\s+\\K\\w+", bare_code(as.character(unlist(seen))))
  opened <- sub("^using namespace (::)?(\\w+).*", "\\2", aliases)
  is_needed <- opened %in% c("arma", "armabridge", "std", own) | declared_name(aliases) %in% words
  c(sprintf("#include \"%s\"", basename(as.character(names(defined)))), aliases[is_needed])
}
