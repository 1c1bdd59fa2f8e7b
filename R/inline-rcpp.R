# What to write in place of Rcpp's names, for code that comes from RcppArmadillo.

rcpp_replacements <- c(
  export = "[[cpp11::register]], not in a comment", depends = "nothing", plugins = "`flags`",
  NumericVector = "arma::vec, or arma::rowvec if it holds a row",
  DoubleVector = "arma::vec", NumericMatrix = "arma::mat",
  IntegerVector = "arma::ivec, or armabridge::indices for R's positions",
  IntegerMatrix = "arma::imat", ComplexVector = "arma::cx_vec", ComplexMatrix = "arma::cx_mat",
  LogicalVector = "cpp11::logicals", CharacterVector = "std::vector<std::string>",
  StringVector = "std::vector<std::string>", String = "std::string", RObject = "cpp11::sexp",
  List = "armabridge::list", Named = "a pair in braces: armabridge::list{{\"a\", A}, {\"b\", B}}",
  DataFrame = "arma::mat for numbers, or else cpp11::data_frame",
  Nullable = "armabridge::optional<T>; `if (x)` for x.isNotNull(), and `*x` for as<T>(x)",
  XPtr = "cpp11::external_pointer<T>",
  Function = "armabridge::callback<double(arma::vec)> or cpp11::function",
  Environment = "cpp11::environment", as = "armabridge::from_r<T>(x)",
  wrap = "plain `x` after `return` or in a list, or else armabridge::to_r(x)",
  stop = "cpp11::stop()", warning = "armabridge::warn()", Rcout = "armabridge::console()",
  Rcerr = "armabridge::console()", checkUserInterrupt = "armabridge::check_interrupt()",
  RNGScope = "nothing", sample = "armabridge::sample()", rexp = "R::rexp(n, 1.0 / rate)",
  rnorm = "R::rnorm(n, mean, sd)", runif = "R::runif(n, min, max)"
)

# Without `Rcpp::`, these could be the user's own, unless the code uses that namespace.
rcpp_common_words <- c(
  "export", "depends", "plugins", "as", "stop", "warning", "sample", "rexp", "rnorm", "runif"
)

rcpp_replacement <- function(name) {
  if (name %in% names(rcpp_replacements)) {
    return(rcpp_replacements[[name]])
  }
  is_distribution <- grepl("^[dpqr]", name) && exists(name, asNamespace("stats"), inherits = FALSE)
  if (is_distribution) sprintf("R::%s()", name) else "see vignette(\"moving\", \"armabridge\")"
}

# A hint for each of Rcpp's names in the code.
rcpp_hints <- function(lines) {
  code <- bare_code(lines)
  words <- function(pattern, text = code) c(find_all(pattern, paste(text, collapse = "\n")))
  is_open <- grepl("\\busing\\s+namespace\\s+Rcpp\\b", code)
  headers <- words("#\\s*include\\s*[<\"]\\KRcpp[^>\"]*", blank_comments(lines))
  qualified <- c(
    words("//\\s*\\[\\[\\s*Rcpp::\\K\\w+", lines), words("\\bRcpp(?:Armadillo)?::\\K(?!Rcpp)\\w+")
  )
  is_rcpp <- is_open || length(c(headers, qualified)) > 0L
  bare <- intersect(words("(?<![\\w:.>])[A-Za-z]\\w*"), names(rcpp_replacements))
  bare <- bare[is_open | !bare %in% rcpp_common_words]
  # cppFunction() needs neither the header nor the namespace.
  if (!is_rcpp) bare <- grep("(Vector|Matrix)$|^(List|Nullable|Rcout)$", bare, value = TRUE)
  names <- unique(c(qualified, bare))
  swaps <- c(
    sprintf("  <%s> -> <armabridge.hpp>", unique(headers)),
    if (is_open) "  using namespace Rcpp; -> nothing",
    sprintf("  Rcpp::%s -> %s", names, vapply(names, rcpp_replacement, ""))
  )
  if (length(swaps) > 0L) paste(c("This is code for Rcpp. Replace:", swaps), collapse = "\n")
}

# Says what is left of Rcpp in a package that is moving.
report_rcpp <- function(root) {
  sources <- package_sources(root)
  hints <- rcpp_hints(as.character(unlist(sources[!grepl("RcppExports", names(sources))])))
  if (is.null(hints)) {
    return(invisible())
  }
  r_files <- file.path("R", list.files(file.path(root, "R"), "[.][Rr]$"))
  names <- c("DESCRIPTION", "NAMESPACE", makevars_files(root), r_files, "src/RcppExports.cpp")
  mentions <- function(path) file.exists(path) && any(grepl("Rcpp", read_text(path), fixed = TRUE))
  left <- names[vapply(file.path(root, names), mentions, NA)]
  message(hints)
  if (length(left) > 0L) message(sprintf("Rcpp is also named in %s.", toString(left)))
}
