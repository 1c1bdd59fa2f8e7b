# Installs armabridge and whatever it needs, then compiles and runs a regression.

source(file.path("tools", "dependencies.R"))
install_armabridge()

ols <- armabridge::arma_function("
  arma::vec ols(const arma::mat& X, const arma::vec& y) {
    return arma::solve(X, y);
  }
")
x <- armabridge::mtcars_mat$x[, c("wt", "cyl4", "cyl6", "cyl8")]
print(round(stats::setNames(ols(x, armabridge::mtcars_mat$y), colnames(x)), 2L))
