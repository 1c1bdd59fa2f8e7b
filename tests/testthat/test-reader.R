test_that("signatures are read as decor reads them", {
  skip_if_not_installed("decor")
  withr::local_seed(41L)
  types <- c(
    "int", "double", "unsigned int", "const arma::mat&", "const arma::vec &", "arma::mat const&",
    "SEXP", "const char*", "std::vector<std::vector<double>>", "std::map<std::string, arma::vec>",
    "const cpp11::doubles_matrix<>&", "armabridge::callback<double(arma::vec, int)>", "long long",
    "armabridge::optional<arma::Col<int> >", "::mine::type", "cpp11::external_pointer<a, b::c>"
  )
  defaults <- c(rep(NA, 6L), "1", "-2.5e-3", "true", "R_NilValue", "\"a, b\"", "arma::datum::inf")
  gap <- function(n = 1L) sample(c(" ", " ", "  ", "\n  ", " /* a, (b */ "), n, TRUE)
  squeeze <- function(x) gsub("\\s", "", x)
  for (round in 1:400) {
    n <- sample(0:5, 1L)
    given <- sample(defaults, n, TRUE)
    args <- sprintf(
      "%s%s%s%s", sample(types, n, TRUE), gap(n),
      sample(c("x", "X1", "a_b", "int_", "constant"), n),
      ifelse(is.na(given), "", paste(" =", given))
    )
    code <- paste0(
      "[[cpp11::register]]", gap(), sample(c("void", types[-12L]), 1L), gap(), "f_", round, "(",
      paste(args, collapse = paste0(",", gap())), ")", sample(c(" {", "\n{", " noexcept {"), 1L),
      "}"
    )
    found <- decor::cpp_decorations(
      files = withr::local_tempfile(lines = code), is_attribute = TRUE
    )
    theirs <- decor::parse_cpp_function(found$context[[1L]], is_attribute = TRUE)
    ours <- read_signatures(split_lines(code), "code")[[1L]]
    expect_identical(
      lapply(c(ours[c("name", "type")], ours$args), squeeze),
      lapply(c(list(name = theirs$name, type = theirs$return_type), theirs$args[[1L]]), squeeze),
      label = code
    )
  }
})

test_that("a package's glue is what cpp11 writes, to the byte", {
  skip_if_not_installed("decor")
  skip_if_not_installed("cpp11", "0.5.5")
  for (kind in c("bridge", "dropin")) {
    path <- file.path(withr::local_tempdir(), kind)
    if (kind == "bridge") new_bridge_client(path) else new_dropin_client(path)
    write_lines("[[cpp11::init]] void start(DllInfo* dll) {}", file.path(path, "src", "Start.cpp"))
    if (kind == "dropin") write_lines("f <- function(x) .Call(own, x)", file.path(path, "R/f.R"))
    ours <- package_glue(path, kind, package_signatures(package_sources(path)))
    cpp11::cpp_register(path, quiet = TRUE)
    expect_identical(ours, sapply(names(ours), function(x) readLines(file.path(path, x))))
  }
})

test_that("the preprocessor's braces do not move a function into or out of a namespace", {
  found <- read_signatures(label = "code", c(
    "#define OPEN \\", "  namespace wrong {", "namespace a {", "#ifdef X", "void g(int) {",
    "#elif Y", "void g(long) {", "#else", "void g() {", "#endif", "}",
    "[[cpp11::register]] void inside() {}", "}", "[[cpp11::register]] void outside() {}"
  ))
  expect_identical(lapply(found, `[[`, "scope"), list("a", character()))
})

test_that("names need not be ASCII, and a misplaced attribute is an error", {
  code <- "[[cpp11::register]] int gr\u00f6\u00dfe(double \u03bc) {}"
  found <- read_signatures(code, "code")[[1L]]
  expect_identical(c(found$name, found$args$name), c("gr\u00f6\u00dfe", "\u03bc"))
  for (code in c("int [[cpp11::register]] f(int x) {}", "int f() [[cpp11::register]] {}")) {
    expect_error(read_signatures(code, "code"), "code:1: cannot read.*register]] type name")
  }
})
