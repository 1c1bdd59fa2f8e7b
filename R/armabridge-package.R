#' @keywords internal
#' @useDynLib armabridge, .registration = TRUE
"_PACKAGE"

.onLoad <- function(libname, pkgname) {
  register_old_fit_methods()
  setHook(packageEvent("knitr", "onLoad"), function(...) register_knitr_engine())
  if (isNamespaceLoaded("knitr")) register_knitr_engine()
}
