withr::local_options(armabridge.test.level = "-O0")

model_code <- c(
  "#include \"../shared code/k.h\"", "using namespace arma;", "using armabridge::optional;", "",
  "//' Shrink a vector", "//'", "//' Takes 50% off `x`, or see [sum()].", "//'",
  "//' @param x A numeric vector.", "//' @param by,shift Numbers.", "//' @return A vector.",
  "//' @examples", "//' shrink(1:3) %*% 1:3", "//' cat(\"\\n\")", "",
  "[[cpp11::register]]",
  "vec shrink(const vec& x, double by = 0.5,  // The share that is kept.",
  "           optional<double> shift = {}) {",
  "  return x * by * K + shift.value_or(0) + helper();", "}",
  "[[cpp11::register]] std::string label(std::string s = \"5% of it's \u00e9\") { return s; }",
  "//' @noRd",
  "[[cpp11::register]] double inside(unit p = arma::datum::pi) { return R::dnorm(p, 0, 1, 0); }"
)

local_model <- function(code = model_code, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  header <- c("#pragma once", "#define K 1", "typedef double unit;", "double helper();")
  write_lines(header, file.path(folder, "shared code", "k.h"))
  source <- c("#include \"k.h\"", "double helper() { return 0; }")
  write_lines(source, file.path(folder, "shared code", "k.cpp"))
  write_lines(code, file.path(folder, "work", "my model.cpp"))
}

grow <- function(file) quietly(create_package(file.path(dirname(file), "grown"), files = file))

replace_in <- function(path, name, old, new) {
  path <- file.path(path, name)
  write_lines(sub(old, new, read_text(path), fixed = TRUE), path)
}

# Installs, and evaluates `code` in the package's namespace in a new process.
after_install <- function(path, code) {
  install_package(path)
  callr::r(function(code) eval(code, asNamespace("grown")), list(substitute(code)))
}

test_that("a script becomes a package with its exports, defaults, help and headers", {
  skip_on_cran()
  file <- local_model()
  inline <- compile(file = file)
  path <- grow(file)
  expect_clean_check(path)
  expect_identical(
    after_install(path, list(shrink(1:2), label(), inside())),
    list(inline$shrink(1:2), inline$label(), dnorm(pi))
  )
  expect_setequal(parseNamespaceFile("grown", test_library)$exports, c("shrink", "label"))
  help <- utils::capture.output(tools::Rd2txt(file.path(path, "man", "shrink.Rd")))
  expect_match(help, "shrink(x, by = 0.5, shift = NULL)", fixed = TRUE, all = FALSE)
  expect_match(help, "Takes 50% off", all = FALSE)
  expect_length(quietly(update_package(path)), 0L)

  expect_no_match(install_package(path), "-c my_model.cpp")
  replace_in(path, "src/k.h", "K 1", "K 10")
  expect_identical(after_install(path, shrink(1)), 5)

  replace_in(path, "src/my_model.cpp", "double by = 0.5,", "/* double by = 0.5, */ double by = 2,")
  expect_error(install_package(path), "signature of shrink has changed.*update_package")
  quietly(update_package(path))
  expect_identical(after_install(path, shrink(1)), 20)

  skip_if_not_installed("devtools")
  generated <- c("NAMESPACE", "R/cpp11_exports.R")
  before <- snapshot_folder(path)[generated]
  unlink(Sys.glob(file.path(path, "src", "*.so")))
  value <- callr::r(env = quick_flags(), args = list(path), function(path) {
    devtools::document(path, quiet = TRUE)
    devtools::load_all(path, quiet = TRUE)
    get("shrink")(1)
  })
  expect_identical(value, 20)
  expect_identical(snapshot_folder(path)[generated], before)
  expect_setequal(list.files(file.path(path, "man")), c("label.Rd", "shrink.Rd"))
  replace_in(path, "src/my_model.cpp", "5% of", "5%  of")
  withr::with_dir(path, expect_error(source("R/cpp11_exports.R", new.env()), "label has changed"))
})

test_that("update_package() follows renamed functions, vendored too, and keeps the user's files", {
  path <- grow(local_model())
  quietly(cpp_vendor(path))
  write_lines("mine", file.path(path, "man", "shrink.Rd"))
  cat("export(own)\n", file = file.path(path, "NAMESPACE"), append = TRUE)
  cat("Collate: 'own.R' 'cpp11.R'\n", file = file.path(path, "DESCRIPTION"), append = TRUE)
  replace_in(path, "src/my_model.cpp", " label(", " caption(")
  quietly(update_package(path))
  expect_setequal(parseNamespaceFile("grown", dirname(path))$exports, c("shrink", "caption", "own"))
  expect_setequal(list.files(file.path(path, "man")), c("caption.Rd", "shrink.Rd"))
  expect_identical(readLines(file.path(path, "man", "shrink.Rd")), "mine")
  expect_identical(read_field(path, "Collate"), "'own.R' 'cpp11.R' 'cpp11_exports.R'")
  expect_match(readLines(file.path(path, "src", "cpp11.cpp")), "_grown_caption", all = FALSE)

  write_lines("mine <- 1", file.path(path, exports_file))
  replace_in(path, "src/my_model.cpp", " caption(", " title(")
  before <- snapshot_folder(path)
  expect_error(update_package(path), "your own file", class = "armabridge_error_edited")
  expect_identical(snapshot_folder(path), before)
})

test_that("functions share a page and parameters, and other tags are left to roxygen2", {
  path <- quietly(create_package(file.path(withr::local_tempdir(), "shared")))
  write_lines(path = file.path(path, "src", "more.cpp"), c(
    "//' @title One", "//' @param a The first.", "//' @section Why:", "//' Because.", "//' @export",
    "[[cpp11::register]] void one(int a) {}", "//' @rdname one", "//' @param b The second.",
    "[[cpp11::register]] void two(int b) {}", "//' Three", "//' @inheritParams one",
    "//' @family numbers", "[[cpp11::register]] void three(int a) {}"
  ))
  expect_match(capture_messages(update_package(path)), "@family.*three.*document", all = FALSE)
  page <- function(name) paste(readLines(file.path(path, "man", name)), collapse = " ")
  expect_match(page("one.Rd"), "alias.two.*two.b.*The first.*The second.*section.Why.*Because")
  expect_match(page("three.Rd"), "item.a..The first")
  expect_setequal(
    parseNamespaceFile("shared", dirname(path))$exports, c("ols_dbl", "ols_mat", "one")
  )
})

test_that("what cannot be a package is refused with its place, and nothing is written", {
  refused <- function(code, text) {
    file <- local_model(code)
    expect_error(grow(file), text, class = "armabridge_error")
    expect_false(file.exists(file.path(dirname(file), "grown")))
  }
  refused("namespace a { [[cpp11::register]] void f() {} }", "my model.cpp:1.*any namespace")
  refused("[[cpp11::register]] void f(arma::vec x = arma::vec()) {}", "my model.cpp:1: the default")
  refused(c("// [[Rcpp::export]]", "void f() {}"), "Rcpp::export -> ")
  refused(c("//' A {brace", "[[cpp11::register]] void f() {}"), "no valid help page")
  refused(
    c("struct s {};", "[[cpp11::register]] void f(cpp11::external_pointer<s> p) {}"), "header"
  )
  expect_error(create_package(tempfile("new"), files = "absent.cpp"), "no file 'absent.cpp'")
})

test_that("types reach the glue through aliases, namespaces and headers", {
  skip_on_cran()
  file <- local_model(c(
    "#include <vector>", "#include \"t.h\"", "#include <armabridge.hpp>",
    "namespace am = arma; using namespace own;", "using table =", "  std::vector<am::vec>;",
    "[[cpp11::register]] real first(table x, [[maybe_unused]] std::string s = \"a = {}, b\") {",
    "  using table = int;", "  return x[0](0) + half(table(1));", "}",
    "[[cpp11::register]] int local(void) { return sizeof(R\"(/* \")\") + '\"' * 0; }",
    "[[cpp11::register]] std::string text(std::string s = \"a = {}, b\") { return s; /* */ }"
  ))
  header <- c("namespace own {", "using real = double;", "real half(real x) { return x / 2; }", "}")
  write_lines(header, file.path(dirname(file), "t.h"))
  write_lines(c("#include \"t.h\"", "int main() {}"), file.path(dirname(file), "t.cpp"))
  expect_error(grow(file), "t.h has a type for a signature, and defines half.*`inline`")
  replace_in(dirname(file), "t.h", "real half", "inline real half")
  path <- grow(file)
  expect_false(file.exists(file.path(path, "src", "t.cpp")))
  expect_identical(
    after_install(path, list(first(list(2)), local(), text())),
    list(2.5, 5L, "a = {}, b")
  )
  expect_setequal(parseNamespaceFile("grown", test_library)$exports, c("first", "local", "text"))
})

test_that("a changed signature stops the build, unless devtools has renewed all it affects", {
  path <- quietly(create_package(file.path(withr::local_tempdir(), "guarded")))
  guard <- function() withr::with_dir(path, source(exports_file, new.env()))
  write_lines("[[cpp11::register]] vec f(int n = 1) {}", file.path(path, "src", "f.cpp"))
  quietly(update_package(path))
  expect_no_error(guard())
  replace_in(path, "src/ols.cpp", "arma::vec ols_dbl_(", "arma::uvec ols_dbl_(")
  expect_error(guard(), "signature of ols_dbl_ has changed")
  skip_if_not_installed("decor")
  cpp11::cpp_register(path, quiet = TRUE)
  expect_no_error(guard())
  replace_in(path, "src/f.cpp", "vec", "uvec")
  cpp11::cpp_register(path, quiet = TRUE)
  expect_error(guard(), "signature of f has changed")
})

test_that("comments with gaps, and parameters inherited in part, make a whole page", {
  path <- grow(local_model(c(
    "//' One", "", "//' @param x,y Both.", "[[cpp11::register]] void one(int x, int y) {}",
    "//' Two", "//' @inheritParams one", "[[cpp11::register]] void two(int y, int z) {}"
  )))
  page <- function(name) paste(readLines(file.path(path, "man", name)), collapse = " ")
  expect_match(page("one.Rd"), "title.One.*item.x, y..Both")
  expect_match(page("two.Rd"), "item.y..Both.*item.z..In C")
})

test_that("a script's macros reach every file, and files that disagree do not load", {
  skip_on_cran()
  # The macros must reach the kernels too.
  withr::local_options(armabridge.precompile = FALSE, armabridge.test.level = "-O1")
  file <- local_model(c(
    "#define ARMABRIDGE_VECTORS_AS_MATRICES  // As in Rcpp.", "#include \"tools.h\"",
    "[[cpp11::register]] arma::vec f(arma::vec x) { return twice(x); }"
  ))
  folder <- dirname(file)
  write_lines(path = file.path(folder, "tools.h"), c(
    "#ifndef ARMA_TOOLS_H", "#define ARMA_TOOLS_H", "#define ROOM (8 * \\", "  8)",
    "#ifndef ARMA_MAT_PREALLOC", "#define ARMA_MAT_PREALLOC ROOM", "#endif",
    "#include <armabridge.hpp>", "arma::vec twice(arma::vec x);", "#endif"
  ))
  write_lines(path = file.path(folder, "tools.cpp"), c(
    "#include <armabridge.hpp>", "static_assert(arma::arma_config::mat_prealloc == 64, \"\");",
    "arma::vec twice(arma::vec x) { return 2 * x; }"
  ))
  expected <- cbind(2 * 1:40)
  expect_identical(compile(file = file, debug = TRUE)$f(1:40), expected)
  path <- grow(file)
  expect_no_warning(quietly(update_package(path)))
  expect_identical(after_install(path, f(1:40)), expected)

  own <- c("#undef ARMA_MAT_PREALLOC", "#define ARMA_DONT_USE_OPENMP", "#include <armabridge.hpp>")
  write_lines(own, file.path(path, "src", "more.cpp"))
  expect_warning(quietly(update_package(path)), "more.cpp sets ARMA_DONT_USE_OPENMP for itself")
  expect_error(install_package(path), "disagree on ARMA_MAT_PREALLOC.*PKG_CPPFLAGS")

  write_lines(c("#define ARMA_MAT_PREALLOC 9", own[[3L]]), file.path(folder, "tools.cpp"))
  expect_error(
    create_package(tempfile("new"), files = file), "tools.cpp set ARMA_MAT_PREALLOC differently"
  )
  write_lines(c("#define ARMA_DONT_USE_STD_MUTEX", own[[3L]]), file.path(folder, "tools.cpp"))
  replace_in(folder, "my model.cpp", "twice(x)", "x")
  expect_error(compile(file = file, debug = TRUE), "disagree on ARMA_DONT_USE_STD_MUTEX")
})

test_that("update_package() warns when a C++ function has the name of an R object", {
  path <- grow(local_model())
  own <- file.path(path, "R", "own.R")
  for (code in c("shrink <- function(x) x", "a = `shrink` <- 1", "if (a) assign('shrink', 1)")) {
    write_lines(code, own)
    expect_warning(quietly(update_package(path)), "`shrink` .* R/own.R and src/my_model.cpp:")
  }
  write_lines(c("f <- function() shrink <- 1", "assign(label, x[, 1])", "a$label <- 1"), own)
  expect_no_warning(quietly(update_package(path)))
})
