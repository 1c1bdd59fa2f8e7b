# Reading the signatures that [[cpp11::register]] and [[cpp11::init]] mark.

r_constants <- list(
  true = TRUE, false = FALSE, R_NilValue = NULL, "std::nullopt" = NULL, NA_REAL = NA_real_,
  NA_INTEGER = NA_integer_, R_PosInf = Inf, INFINITY = Inf, R_NegInf = -Inf, "datum::inf" = Inf,
  "-datum::inf" = -Inf, "datum::nan" = NaN, "datum::pi" = pi, "datum::eps" = .Machine$double.eps
)

# cpp11's own reader ends a signature at its first brace, so packages write this macro for `{}`.
empty_default <- "ARMABRIDGE_EMPTY"

translate_empty <- function(type) {
  template <- sub("^(const\\s+)?(::)?(armabridge::|std::)?(\\w+).*", "\\4", trimws(type))
  if (template == "optional") list(NULL) else if (template == "list") list(list())
}

# A C++ default argument as a list of one R value, or NULL if R cannot have it.
translate_default <- function(text, type) {
  text <- sub("^(-?)arma::", "\\1", text)
  decimal <- "^[-+]?((0|[1-9][0-9]*)[uUlL]*|([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?)$"
  if (text == empty_default || grepl("^\\{\\s*\\}$", text)) {
    translate_empty(type)
  } else if (text %in% names(r_constants)) {
    unname(r_constants[text])
  } else if (grepl(decimal, text) && !grepl("^[-+]?0[0-9]+$", text)) {
    list(as.numeric(sub("[uUlL]+$", "", text)))
  } else if (grepl("^\"([^\"\\\\]|\\\\[nt\"\\\\])*\"$", text)) {
    list(str2lang(text))
  }
}

# The formals of the R function for a signature.
r_formals <- function(signature) {
  args <- signature$args
  names <- c(signature$name, args$name)
  for (bad in names[make.names(names) != names]) {
    abort(
      "signature", sprintf("%s: `%s` is not a valid name in R.", signature$where, bad), "Rename it."
    )
  }
  formals <- stats::setNames(rep(as.list(formals(identity)), length(args$name)), args$name)
  for (i in which(!is.na(args$default))) {
    formals[i] <- translate_default(args$default[[i]], args$type[[i]]) %||% abort(
      "signature",
      sprintf(
        "%s: the default `%s = %s` cannot be used from R.", signature$where, args$name[[i]],
        args$default[[i]]
      ),
      c(
        "Use a number, a string, true, false or R_NilValue, or set the default in an R function.",
        "For an argument that may be left out, write `armabridge::optional<T> name = {}`."
      )
    )
  }
  formals
}

# (?&parens), (?&angles) and (?&text) are a balanced (...), a balanced <...> and a string.
cpp_groups <- paste0(
  "(*UCP)(?(DEFINE)(?<text>\"(?:\\\\.|[^\"\\\\\n])*+\")",
  "(?<parens>\\((?:[^()\"]++|(?&text)|(?&parens))*+\\))",
  "(?<angles><(?:[^<>(){};\"]++|(?&angles)|(?&parens))*+>))"
)

find_all <- function(pattern, code) {
  found <- gregexpr(paste0(cpp_groups, pattern), code, perl = TRUE)
  structure(regmatches(code, found)[[1L]], at = found[[1L]][found[[1L]] > 0L])
}

# The named groups of the first match, or NULL.
capture <- function(pattern, code) {
  found <- regexpr(paste0(cpp_groups, pattern), code, perl = TRUE)
  if (found > 0L) {
    start <- attr(found, "capture.start")
    parts <- substring(code, start, start + attr(found, "capture.length") - 1L)
    as.list(stats::setNames(parts, colnames(start)))
  }
}

skip_strings <- "(?&text)(*SKIP)(*FAIL)|"
other_attribute <- "\\[\\[[^]]*\\]\\]|__attribute__\\s*(?&parens)"

signature_pattern <- paste0(
  "^(?:\\s*(?:", other_attribute, "))*+\\s*(?<whole>",
  "(?<type>(?:[^(){};<]|(?&angles)|(?:decltype|__attribute__)\\s*(?&parens))*?)",
  "(?<![\\w:])(?<scope>(?:\\w+::)*)(?!decltype|__attribute__)(?<name>\\w+)\\s*(?<args>(?&parens)))",
  "(?<tail>[^{;]*)"
)

type_words <- c(
  "const", "volatile", "signed", "unsigned", "short", "long", "int", "char", "bool", "float",
  "double"
)

# The type, name and default of a parameter, or NULL.
read_parameter <- function(text) {
  text <- trimws(gsub(paste0(cpp_groups, skip_strings, other_attribute), "", text, perl = TRUE))
  found <- capture("^(?<type>[^=]*[\\s&*>])(?<name>\\w+)\\s*(?:=\\s*(?<default>.+))?$", text)
  has_type <- !is.null(found) && !grepl("^(const|volatile|struct|enum|\\s)*$", found$type)
  if (has_type && !found$name %in% type_words) {
    c(trimws(found$type), found$name, if (nzchar(found$default)) found$default else NA)
  }
}

# `code` starts just after the attribute.
read_signature <- function(code, where) {
  found <- capture(signature_pattern, code)
  inside <- sub("^[(]\\s*(void\\s*$)?", "", sub("[)]$", "", gsub("\n", " ", found$args %||% "")))
  piece <- "(?:(?&text)|(?&parens)|(?&angles)|\\{[^}]*\\}|\\[\\[[^]]*\\]\\]|[^,])+"
  args <- lapply(find_all(piece, trimws(inside)), read_parameter)
  if (is.null(found) || !nzchar(found$type) || any(lengths(args) == 0L)) {
    abort(
      "signature", paste0(where, ": cannot read the function's signature."),
      "Write `[[cpp11::register]] type name(type argument, ...) {`, with a name for each argument."
    )
  }
  part <- function(k) vapply(args, `[[`, "", k)
  type <- trimws(gsub("\n", " ", found$type))
  list(
    name = found$name, scope = strsplit(found$scope, "::", fixed = TRUE)[[1L]], type = type,
    void = grepl("(^|\\s)void$", type) || grepl("->\\s*void\\s*$", found$tail), where = where,
    args = list(type = part(1L), name = part(2L), default = part(3L)), text = found$whole
  )
}

# The namespaces that are open at each position, the outermost first. "" is an unnamed one.
# `conditionals` are "if", "el" and "endif", with their positions in `at`.
open_namespaces <- function(code, positions, conditionals) {
  if (!grepl("\\bnamespace\\s*[\\w:]*\\s*\\{", code, perl = TRUE)) {
    return(rep(list(character()), length(positions)))
  }
  braces <- find_all(paste0(skip_strings, "\\bnamespace\\s*[\\w:]*\\s*\\{|[{}]"), code)
  at <- c(attr(braces, "at"), attr(conditionals, "at"))
  # A state is the open blocks, followed by those at each open #if: its arms all start from there.
  step <- function(state, token) {
    open <- state[[1L]]
    switch(token,
      "if" = c(list(open), state),
      el = c(state[min(2L, length(state))], state[-1L]),
      endif = state[-2L],
      "}" = c(list(open[-length(open)]), state[-1L]),
      "{" = c(list(c(open, NA)), state[-1L]),
      c(list(c(open, gsub("^namespace|[\\s{]", "", token, perl = TRUE))), state[-1L])
    )
  }
  states <- list(list(character()))
  for (token in c(braces, conditionals)[order(at)]) {
    states[[length(states) + 1L]] <- step(states[[length(states)]], token)
  }
  lapply(states[findInterval(positions, sort(at)) + 1L], function(state) {
    open <- state[[1L]][!is.na(state[[1L]])]
    c(unlist(strsplit(open, "::", fixed = TRUE)), open[!nzchar(open)])
  })
}

# A list for each marked function: those of read_signature(), `kind` and `line`.
read_signatures <- function(lines, label) {
  lines <- blank_comments(lines)
  code <- paste(blank_directives(lines), collapse = "\n")
  marks <- find_all(paste0(skip_strings, "\\[\\[\\s*cpp11::[^]]*\\]\\]"), code)
  kinds <- sub("^\\[\\[\\s*cpp11::(\\w*).*", "\\1", marks)
  at <- attr(marks, "at")
  starts <- c(1L, attr(find_all("\n", code), "at"))
  numbers <- findInterval(at, starts)
  found <- regexpr("^\\s*#\\s*\\K(if|el|endif)", lines, perl = TRUE)
  conditionals <- structure(regmatches(lines, found), at = starts[found > 0L])
  namespaces <- open_namespaces(code, at, conditionals)
  lapply(which(kinds != "linking_to"), function(k) {
    where <- sprintf("%s:%d", label, numbers[[k]])
    if (!kinds[[k]] %in% c("register", "init")) {
      abort("signature", sprintf("%s: there is no attribute cpp11::%s.", where, kinds[[k]]))
    }
    signature <- read_signature(substr(code, at[[k]] + nchar(marks[[k]]), nchar(code)), where)
    signature$scope <- c(namespaces[[k]], signature$scope)
    c(signature, list(kind = kinds[[k]], line = numbers[[k]], file = label))
  })
}

of_kind <- function(signatures, kind) Filter(function(each) each$kind == kind, signatures)

field_of <- function(signatures, name) unlist(lapply(signatures, `[[`, name))

# The registered functions, by name.
registered_functions <- function(signatures) {
  found <- of_kind(signatures, "register")
  names(found) <- field_of(found, "name")
  for (again in found[duplicated(names(found))]) {
    abort("signature", sprintf(
      "%s: `%s` is registered twice; R has no overloads.", again$where, again$name
    ))
  }
  found
}

abort_nothing_registered <- function(label, lines) {
  abort(
    "signature", sprintf("%s has no function for R to call.", label),
    c("Put [[cpp11::register]] before each function that R should see.", rcpp_hints(lines))
  )
}
