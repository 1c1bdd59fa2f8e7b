as_double_matrix <- function(x) {
  matrix(as.double(as.matrix(x)), nrow(x), ncol(x))
}

# One object of each class, triangle and kind of diagonal.
matrix_classes <- function(sparse) {
  loadNamespace("Matrix")
  values <- matrix(round(runif(25L, 1, 9)) * (runif(25L) > 0.4), 5L)
  general <- methods::as(methods::as(values, "CsparseMatrix"), "generalMatrix")
  unit <- function(x) `attr<-`(x, "diag", "U")
  shapes <- list(
    general[, 1:3], Matrix::forceSymmetric(general, "U"), Matrix::forceSymmetric(general, "L"),
    Matrix::triu(general), Matrix::tril(general), unit(Matrix::triu(general, 1L)),
    unit(Matrix::tril(general, -1L))
  )
  layouts <- if (sparse) paste0(
    c("C", "R", "T"), "sparseMatrix"
  ) else c("unpackedMatrix", "packedMatrix")
  out <- list()
  for (shape in shapes) {
    for (kind in c("dMatrix", "lMatrix", "nMatrix")) {
      usable <- setdiff(layouts, if (methods::is(shape, "generalMatrix")) "packedMatrix")
      out <- c(out, lapply(usable, function(layout) methods::as(methods::as(shape, kind), layout)))
    }
  }
  if (!sparse) {
    return(out)
  }
  c(out, list(
    Matrix::Diagonal(3L), Matrix::Diagonal(x = c(2, 0, NA)), Matrix::Diagonal(x = c(TRUE, FALSE)),
    methods::as(c(2L, 3L, 1L), "pMatrix"), methods::as(c(2L, 2L, 1L, 4L), "indMatrix")
  ))
}
