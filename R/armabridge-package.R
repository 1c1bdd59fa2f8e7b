#' @keywords internal
#' @useDynLib armabridge, .registration = TRUE
"_PACKAGE"

# Inline code needs cpp11's headers at run time, so cpp11 is in Imports. R CMD check wants a use.
cpp11_is_imported <- function() cpp11::cpp_register

.onLoad <- function(libname, pkgname) {
  register_old_fit_methods()
  setHook(packageEvent("knitr", "onLoad"), function(...) register_knitr_engine())
  if (isNamespaceLoaded("knitr")) register_knitr_engine()
}
