# Makes data/mtcars_mat.rda. Run it from the project's root.

cars <- datasets::mtcars

indicators <- function(name) {
  levels <- sort(unique(cars[[name]]))
  structure(1 * outer(cars[[name]], levels, `==`), dimnames = list(NULL, paste0(name, levels)))
}

mtcars_mat <- list(
  y = as.matrix(cars["mpg"]),
  x = cbind(
    as.matrix(cars[c("disp", "hp", "drat", "wt", "qsec", "vs", "am")]),
    indicators("cyl"), indicators("gear"), indicators("carb")
  )
)

save(mtcars_mat, file = file.path("data", "mtcars_mat.rda"), compress = "bzip2", version = 2)
