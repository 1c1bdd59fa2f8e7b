# Checks that what the released commit saved, created and vendored still opens, builds and updates,
# for tools/harden.R. Needs the git history.

released_commit <- "36192c8"

# Runs in a process that has the released version.
make_released_work <- function(folder) {
  setwd(folder)
  armabridge::create_package("created")
  armabridge::cpp_vendor(armabridge::create_package("vendored"))
  saveRDS(file = "saved.rds", list(
    twice = armabridge::arma_function("arma::vec twice(const arma::vec& x) { return 2 * x; }"),
    lm = armabridge::arma_lm(mpg ~ wt + factor(cyl), mtcars),
    glm = armabridge::arma_glm(am ~ wt, stats::binomial(), mtcars)
  ))
}

# Installs the package from clean sources, and says if it fits the regression that lm() does.
package_works <- function(path) {
  library <- withr::local_tempdir()
  run_r(c("CMD", "INSTALL", "--preclean", "--clean", paste0("--library=", library), path))
  callr::r(libpath = library, args = list(basename(path)), function(name) {
    x <- stats::model.matrix(~wt, mtcars)
    expected <- unname(stats::coef(stats::lm(mpg ~ wt, mtcars)))
    isTRUE(all.equal(getExportedValue(name, "ols_dbl")(mtcars$mpg, x), expected))
  })
}

saved_work_opens <- function(path) {
  loadNamespace("armabridge")
  saved <- readRDS(path)
  agree <- function(old, new) {
    isTRUE(all.equal(stats::coef(summary(old)), stats::coef(summary(new)), tolerance = 1e-6))
  }
  c(
    "saved function" = identical(saved$twice(1:2), c(2, 4)),
    "saved lm" = agree(saved$lm, stats::lm(mpg ~ wt + factor(cyl), mtcars)),
    "saved glm" = agree(saved$glm, stats::glm(am ~ wt, stats::binomial(), mtcars))
  )
}

check_released <- function() {
  folder <- withr::local_tempdir()
  at <- function(name) file.path(folder, name)
  stopifnot(system2("git", shQuote(c("archive", "-o", at("old.tar"), released_commit))) == 0L)
  utils::untar(at("old.tar"), exdir = at("old"))
  withr::with_dir(at("old"), install_armabridge(at("old-library")))
  Sys.setenv(ARMABRIDGE_CACHE_DIR = at("cache"))
  callr::r(make_released_work, list(folder))

  install_armabridge(at("new-library"))
  after <- function(change, name) {
    for (step in change) getExportedValue("armabridge", step)(at(name))
    package_works(at(name))
  }
  passed <- c(
    saved_work_opens(at("saved.rds")),
    "created, as it is" = after(NULL, "created"),
    "created, updated" = after(c("use_armadillo", "update_package"), "created"),
    "vendored, as it is" = after(NULL, "vendored"),
    "vendored, updated on the old headers" = after("update_package", "vendored"),
    "vendored again" = after("cpp_vendor", "vendored"),
    "unvendored" = after("cpp_unvendor", "vendored")
  )
  cat(sprintf("%s: %s\n", names(passed), ifelse(passed, "works", "FAILED")), sep = "")
  all(passed)
}
