# For tools/harden.R, in a new process: installs armabridge into an empty library, with only base
# R's beside it, and says whether inline code and a created package give the README's numbers.

function(route, tarball, root, library) {
  loadNamespace("remotes")
  empty <- tempfile()
  writeLines("", empty)
  Sys.setenv(R_LIBS = library, R_LIBS_USER = library, R_LIBS_SITE = library, R_ENVIRON = empty)
  .libPaths(library, include.site = FALSE)
  options(Ncpus = 2L)
  if (route == "git") {
    remotes::install_git(paste0("file://", root), git = "external", upgrade = "never", quiet = TRUE)
  } else {
    remotes::install_local(tarball, build = FALSE, upgrade = "never", quiet = TRUE)
  }

  ols <- armabridge::arma_function(
    "arma::vec ols(const arma::mat& X, const arma::vec& y) { return arma::solve(X, y); }"
  )
  path <- armabridge::create_package(file.path(tempfile(), "mine"))
  armabridge::cpp_vendor(path)
  utils::install.packages(path, repos = NULL, type = "source", quiet = TRUE)
  x <- armabridge::mtcars_mat$x[, c("wt", "cyl4", "cyl6", "cyl8")]
  y <- armabridge::mtcars_mat$y
  found <- round(rbind(inline = ols(x, y), package = asNamespace("mine")$ols_dbl(y, x)), 2L)
  print(found)
  isTRUE(all.equal(c(t(found)), rep(c(-3.21, 33.99, 29.74, 27.92), 2L)))
}
