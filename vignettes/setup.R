# Run at the top of each page. The manual compiles its code, and writes only to a temporary folder.

library(armabridge)
Sys.setenv(ARMABRIDGE_CACHE_DIR = file.path(tempdir(), "manual-cache"))
# Workers must find armabridge too, which pkgdown installs in a temporary library.
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", message = FALSE)

# The one-time header build, kept out of the pages.
suppressMessages(arma_function("int one() { return 1; }", env = new.env()))
