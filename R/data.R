#' Motor Trend car road tests, as matrices
#'
#' R's [datasets::mtcars], arranged for regression by matrix algebra. Every level of `cyl`, `gear`
#' and `carb` has its own 0/1 column, so the columns of `x` are linearly dependent: choose some.
#'
#' @format A list of two matrices, whose row names are the cars:
#' * `y`, 32 x 1: `mpg`.
#' * `x`, 32 x 19: `disp`, `hp`, `drat`, `wt`, `qsec`, `vs`, `am`, `cyl4`, `cyl6`, `cyl8`, `gear3`,
#'   `gear4`, `gear5`, `carb1`, `carb2`, `carb3`, `carb4`, `carb6` and `carb8`.
#' @source Henderson and Velleman (1981), Building multiple regression models interactively.
#'   *Biometrics* 37, 391--411.
#' @examples
#' qr.solve(mtcars_mat$x[, c("wt", "cyl4", "cyl6", "cyl8")], mtcars_mat$y)
"mtcars_mat"
