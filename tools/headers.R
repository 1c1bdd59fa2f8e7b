# Compiles each header on its own, for tools/harden.R.

header_configs <- expand.grid(
  compiler = c("g++", "clang++"), openmp = c("-fopenmp", "-fno-openmp"),
  standard = paste0("-std=c++", c(14L, 17L, 20L)), stringsAsFactors = FALSE
)

armadillo_header <- "inst/include/armabridge/hooks/armadillo.hpp"

# Files that use the public header beside others' names.
whole_units <- function() {
  theirs <- c("#include <R_ext/BLAS.h>", "#include <R_ext/Lapack.h>")
  ours <- "#include <armabridge.hpp>"
  use <- "arma::mat f(const arma::mat& x) { return arma::inv(x * x); }"
  list(
    "R's BLAS first" = c("#define R_NO_REMAP", "#define STRICT_R_HEADERS", theirs, ours, use),
    "R's BLAS last" = c(ours, theirs, use),
    "nothing global" = c(
      ours, "int mat, list, writable, result, beta;", "int x = mat + list + result;"
    )
  )
}

config_command <- function(k) {
  c(unlist(header_configs[k, ]), strict_warnings, "-O2", "-Wno-attributes", include_flags())
}

# A command for each of the named `paths`, in configuration `k`.
syntax_commands <- function(paths, k, flags = character()) {
  commands <- lapply(paths, function(path) c(config_command(k), flags, "-fsyntax-only", path))
  stats::setNames(commands, sprintf("%s %s", names(paths), toString(header_configs[k, ])))
}

# The header, and those of ours that it can include. Others' are left unread, which is quicker.
included_by <- function(header) {
  args <- c("-xc++", "-Iinst/include", "-DARMABRIDGE_CHECK", "-nostdinc", "-M", "-MG", header)
  rule <- suppressWarnings(system2("g++", shQuote(args), stdout = TRUE, stderr = FALSE))
  normalizePath(Filter(file.exists, unlist(strsplit(rule, " +"))))
}

# Reading Armadillo takes five sixths of the time, so a header that includes it anyway gets it
# precompiled. That could hide a wrong order of includes, which the quick check would show.
check_config <- function(k, paths, has_armadillo) {
  prefix <- file.path(withr::local_tempdir(), "prefix.hpp")
  writeLines(include_lines(armadillo_header), prefix)
  is_clang <- header_configs$compiler[[k]] == "clang++"
  precompile <- c(
    config_command(k), if (is_clang) "-fpch-instantiate-templates", "-x", "c++-header", prefix,
    "-o", paste0(prefix, ".gch")
  )
  run_all(c(list(precompile = precompile), syntax_commands(paths[!has_armadillo], k))) &
    run_all(syntax_commands(paths[has_armadillo], k, c("-include", prefix)))
}

# With `quick`, each header gets one of the twelve configurations, in turn.
check_headers <- function(quick) {
  install_clang()
  install_armabridge(tempfile("library"))
  headers <- grep("^inst/include/.*([.]hpp|armadillo)$", own_cpp_files(), value = TRUE)
  units <- c(stats::setNames(as.list(include_lines(headers)), headers), whole_units())
  paths <- vapply(units, write_unit, "")
  configs <- seq_len(nrow(header_configs))
  if (quick) {
    turns <- seq_along(paths) %% length(configs) + 1L
    is_whole <- seq_along(paths) > length(headers)
    in_turn <- function(k) syntax_commands(paths[turns == k | (is_whole & k <= 2L)], k)
    return(run_all(do.call(c, lapply(configs, in_turn))))
  }
  # A part of the precompiled header would be skipped after it.
  parts <- included_by(armadillo_header)
  is_above <- function(header) {
    !normalizePath(header) %in% parts && normalizePath(armadillo_header) %in% included_by(header)
  }
  has_armadillo <- names(paths) %in% Filter(is_above, headers)
  all(vapply(configs, check_config, NA, paths, has_armadillo))
}
