#' @keywords internal
#' @useDynLib armabridge, .registration = TRUE
"_PACKAGE"

.onLoad <- function(libname, pkgname) {
  register_old_fit_methods()
  setHook(packageEvent("knitr", "onLoad"), function(...) register_knitr_engine())
  if (isNamespaceLoaded("knitr")) register_knitr_engine()
}

# cpp11::cpp_register() needs these but only suggests them. Naming them here, in a function that is
# never called, makes them dependencies without loading them at start-up.
needed_by_cpp11 <- function() {
  list(
    brio::write_lines, desc::desc_get, glue::glue, tibble::tibble, vctrs::vec_rbind, withr::defer
  )
}
