# Has cpp11 generate the glue for a program, as it would for a package.

r_constants <- list(
  true = TRUE, false = FALSE, R_NilValue = NULL, "std::nullopt" = NULL, NA_REAL = NA_real_,
  NA_INTEGER = NA_integer_, R_PosInf = Inf, INFINITY = Inf, R_NegInf = -Inf, "datum::inf" = Inf,
  "-datum::inf" = -Inf, "datum::nan" = NaN, "datum::pi" = pi, "datum::eps" = .Machine$double.eps
)

# decor ends a signature at its first brace, so a default of `{}` is given this name.
empty_default <- "ARMABRIDGE_EMPTY"

translate_empty <- function(type) {
  template <- sub("^(const\\s+)?(::)?(armabridge::|std::)?(\\w+).*", "\\4", trimws(type))
  if (template == "optional") list(NULL) else if (template == "list") list(list())
}

# A C++ default argument as a list of one R value, or NULL if R cannot have it.
translate_default <- function(text, type) {
  text <- sub("^(-?)arma::", "\\1", trimws(text))
  decimal <- "^[-+]?((0|[1-9][0-9]*)[uUlL]*|([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?)$"
  if (text == empty_default) {
    translate_empty(type)
  } else if (text %in% names(r_constants)) {
    unname(r_constants[text])
  } else if (grepl(decimal, text) && !grepl("^[-+]?0[0-9]+$", text)) {
    list(as.numeric(sub("[uUlL]+$", "", text)))
  } else if (grepl("^\"([^\"\\\\]|\\\\[nt\"\\\\])*\"$", text)) {
    list(str2lang(text))
  }
}

describe_function <- function(context, where) {
  parsed <- tryCatch(
    decor::parse_cpp_function(context, is_attribute = TRUE),
    error = function(e) {
      abort(
        "signature", paste0(where, ": cannot read the function's signature."),
        "Write it as `type name(type argument, ...) {`, with a name for each argument."
      )
    }
  )
  args <- parsed$args[[1L]]
  names <- c(parsed$name, args$name)
  if (any(make.names(names) != names)) {
    bad <- names[make.names(names) != names][[1L]]
    abort("signature", sprintf("%s: `%s` is not a valid name in R.", where, bad), "Rename it.")
  }
  formals <- rep(list(rlang::missing_arg()), nrow(args))
  names(formals) <- args$name
  for (i in which(!is.na(args$default))) {
    formals[i] <- translate_default(args$default[[i]], args$type[[i]]) %||% abort(
      "signature",
      sprintf("%s: the default `%s = %s` cannot be used from R.", where, args$name[[i]],
              sub(empty_default, "{}", args$default[[i]], fixed = TRUE)),
      c(
        "Use a number, a string, true, false or R_NilValue, or set the default in an R function.",
        "For an argument that may be left out, write `armabridge::optional<T> name = {}`."
      )
    )
  }
  list(name = parsed$name, formals = formals, void = parsed$return_type == "void")
}

# decor sees an attribute only at the start of a line, and one to a line.
scannable_source <- function(program) {
  lines <- blank_comments(program$files[[1L]])
  lines <- gsub("\\[\\[\\s*cpp11::linking_to\\s*\\([^)]*\\)\\s*\\]\\]", "", lines)
  lines <- gsub("=\\s*\\{\\s*\\}", paste("=", empty_default), lines)
  pieces <- strsplit(paste0(lines, " "), "(?<=.)(?=\\[\\[\\s*cpp11::)", perl = TRUE)
  list(lines = unlist(pieces), origin = rep(seq_along(pieces), lengths(pieces)))
}

# Makes the compiler blame the user's signature for an error in the code generated from it.
blame_signatures <- function(glue, lines, labels) {
  block <- cumsum(grepl("^// .*[.](cpp|cc|h|hpp)$", glue))
  inside <- block > 0L & cumsum(glue == "extern \"C\" {") == 0L
  glue[inside] <- paste0(line_directive(lines, labels)[block[inside]], "\n", glue[inside])
  glue
}

generate_glue <- function(program, package, folder) {
  label <- program$labels[[1L]]
  source <- scannable_source(program)
  write_lines(source$lines, file.path(folder, "src", "code.cpp"))
  write_lines(paste("Package:", package), file.path(folder, "DESCRIPTION"))
  write_lines(
    sprintf("useDynLib(%s, .registration = TRUE)", package), file.path(folder, "NAMESPACE")
  )

  found <- suppressWarnings(decor::cpp_decorations(folder, is_attribute = TRUE))
  lines <- source$origin[found$line]
  where <- sprintf("%s:%d", label, lines)
  known <- found$decoration %in% c("cpp11::register", "cpp11::init")
  for (i in which(!known & startsWith(found$decoration, "cpp11::"))) {
    abort("signature", sprintf("%s: there is no attribute %s.", where[[i]], found$decoration[[i]]))
  }
  registered <- found$decoration == "cpp11::register"
  if (!any(registered)) {
    abort(
      "signature", sprintf("%s has no function for R to call.", label),
      "Put [[cpp11::register]] before each function that R should see."
    )
  }
  functions <- unname(Map(describe_function, found$context[known], where[known]))[registered[known]]
  names(functions) <- vapply(functions, `[[`, "", "name")
  for (i in which(duplicated(names(functions)))) {
    abort("signature", sprintf(
      "%s: `%s` is registered twice; R has no overloads.", where[registered][[i]],
      names(functions)[[i]]
    ))
  }

  cpp11::cpp_register(folder, quiet = TRUE)
  glue <- readLines(file.path(folder, "src", "cpp11.cpp"), encoding = "UTF-8")
  list(
    functions = functions,
    has_init = any(found$decoration == "cpp11::init"),
    lines = blame_signatures(glue, lines[registered], label)
  )
}
