# The code through which R calls a registered function, in the form that cpp11 gives it.
# convert/signatures.hpp builds on that form, and devtools writes it again in a package.

# The dot of a package's name becomes an underscore.
c_name <- function(package) sub(".", "_", package, fixed = TRUE)

routine_name <- function(package, name) sprintf("_%s_%s", c_name(package), name)

declare_function <- function(signature) {
  args <- signature$args
  sprintf("%s %s(%s);", signature$type, signature$name, toString(paste(args$type, args$name)))
}

define_routine <- function(signature, package) {
  args <- signature$args
  converted <- sprintf("cpp11::as_cpp<cpp11::decay_t<%s>>(%s)", args$type, args$name)
  call <- sprintf("%s(%s)", signature$name, toString(converted))
  body <- if (signature$void) {
    c(paste0(call, ";"), "return R_NilValue;")
  } else {
    sprintf("return cpp11::as_sexp(%s);", call)
  }
  c(
    sprintf(
      "extern \"C\" SEXP %s(%s) {", routine_name(package, signature$name),
      toString(sprintf("SEXP %s", args$name))
    ),
    "  BEGIN_CPP11", paste0("    ", body), "  END_CPP11", "}"
  )
}

glue_includes <- c("#include \"cpp11/declarations.hpp\"", "#include <R_ext/Visibility.h>")

# `calls` are those of the [[cpp11::init]] functions.
define_init <- function(package, calls, visibility = "attribute_visible") {
  c(
    sprintf("extern \"C\" %s void R_init_%s(DllInfo* dll){", visibility, c_name(package)),
    "  R_registerRoutines(dll, NULL, CallEntries, NULL, NULL);",
    "  R_useDynamicSymbols(dll, FALSE);", sprintf("  %s(dll);", calls),
    "  R_forceSymbols(dll, TRUE);",
    "}"
  )
}

# Makes the compiler blame the user's signature for an error in the code generated from it.
blame_signature <- function(lines, signature) {
  c(rbind(line_directive(signature$line, signature$file), lines))
}
