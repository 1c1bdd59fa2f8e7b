# From a program to a shared library, through the cache.

header_bytes <- 2.5e8

# Installing a package rewrites its headers, so sizes and times stand in for their contents.
stamp_folders <- function(folders) {
  paths <- list.files(folders, recursive = TRUE, full.names = TRUE)
  info <- file.info(paths, extra_cols = FALSE)
  hash_bytes(c(lines_to_bytes(folders), writeBin(c(info$size, as.numeric(info$mtime)), raw())))
}

# Works out the arguments of a build, and the keys that change whenever its result could.
plan_build <- function(program, checked = is_checking()) {
  flags <- program$flags
  is_link_only <- grepl("^-(l|L|Wl,)", flags) | grepl("^[^-].*[.](o|a|so|dll|dylib)$", flags)
  is_include <- startsWith(flags, "-I")
  own <- c(include_dir("armabridge"), include_dir("cpp11"))
  linked <- setdiff(vapply(linked_packages(program), include_dir, ""), own)
  toolchain <- describe_toolchain()
  mode <- if (checked) {
    check_flags()
  } else if (program$debug) {
    c("-g", "-O0", "-UNDEBUG", "-U_FORTIFY_SOURCE", "-D_GLIBCXX_ASSERTIONS")
  } else {
    c("-g0", speed_flags(toolchain))
  }
  # Both would compile: leaving out a `return` crashes R, and X[i, j] reads element j.
  strict <- c("-Werror=return-type", "-Werror=unused-value")
  common <- c("-Wno-attributes", strict, unset_flags(toolchain), "-fdiagnostics-color=never", mode)
  header_args <- c(common, rbind("-isystem", own), flags[!is_link_only & !is_include])
  # After any -ffast-math, here or in Makevars, which would drop the tests for NA.
  header_args <- c(header_args, "-fno-finite-math-only")

  header_key <- hash_text(
    toolchain, R.version.string, R.version$platform, R.home(), header_args, stamp_folders(own),
    processor_key(c(toolchain, flags)),
    Sys.getenv(c("CPATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH"))
  )
  # A new file in an -I folder can hide a header that is found after it.
  searched <- list.files(substring(flags[is_include], 3L), full.names = TRUE)
  list(
    header_args = header_args,
    header_key = header_key,
    compile_args = c(header_args, if (length(linked)) rbind("-isystem", linked), flags[is_include]),
    link_args = c(flags[!grepl("^-[DUI]", flags)], if (checked) check_flags()),
    key = hash_text(header_key, program$id, stamp_folders(linked), searched)
  )
}

build_header <- function(plan, path) {
  report_progress(
    "Precompiling Armadillo's headers", if (is_checking()) " with checks",
    ". This happens once, and takes 10 to 60 seconds."
  )
  draft <- new_draft()
  on.exit(remove_folder(draft))
  write_arguments(plan$header_args, file.path(draft, "compile.args"))
  build <- function(name) {
    write_lines(sprintf("#include <armabridge/%s>", name), file.path(draft, "prefix.hpp"))
    # clang records where the header was, so it is compiled in its lasting place.
    header <- file.path(include_dir("armabridge"), "armabridge", name)
    write_arguments(header, file.path(draft, "header.args"))
    run_make(c("armabridge-header", "armabridge-runtime"), draft, "-j2")$ok
  }
  built <- build("hooks/prebuilt.hpp") || build("precompiled.hpp")
  if (built) publish_entry(draft, path, c("prefix.hpp", "prefix.hpp.gch", "runtime.o"))
}

# The cache entry of the precompiled header, or NULL to do without.
find_header <- function(program, plan, may_build) {
  if (configures_headers(program) || !isTRUE(getOption("armabridge.precompile", TRUE))) {
    return(NULL)
  }
  path <- entry_path("header", plan$header_key)
  if (!is.null(read_entry(path))) {
    return(path)
  }
  # A full disk costs the speed-up, not the build.
  if (may_build && cache_limit() >= header_bytes) try(build_header(plan, path), silent = TRUE)
  if (!is.null(read_entry(path))) path
}

# One translation unit holds the user's code and the glue, so the headers are read once.
write_unit <- function(program, glue, folder, rmath) {
  for (i in seq_along(program$files)) {
    lines <- c(line_directive(1L, program$labels[[i]]), program$files[[i]])
    write_lines(lines, file.path(folder, local_name(i)))
  }
  # The compiler quotes a faulty line by reading the file that the label names.
  if (program$labels[[1L]] == code_label) {
    write_lines(program$files[[1L]], file.path(folder, code_label))
  }
  write_lines(
    c(
      if (rmath) "#define ARMABRIDGE_WITH_RMATH",
      if (!configures_headers(program)) "#include <armabridge.hpp>",
      sprintf("#include \"%s\"", local_name(1L)),
      "#include <armabridge/convert/signatures.hpp>",
      if (is_checking()) watch_arguments(glue$lines) else glue$lines,
      "extern \"C\" attribute_visible const R_CallMethodDef* armabridge_routines() {",
      "  return CallEntries;",
      "}"
    ),
    file.path(folder, "unity.cpp")
  )
}

compile_with <- function(plan, header, folder) {
  prefix <- if (!is.null(header)) c("-include", file.path(header, "prefix.hpp"))
  write_arguments(c(plan$compile_args, prefix), file.path(folder, "compile.args"))
  # gold links several times faster than the default GNU linker.
  linker <- if (!is.null(header) && nzchar(Sys.which("ld.gold"))) "-fuse-ld=gold"
  objects <- c(file.path(header, "runtime.o"), if (is_checking()) find_kernels())
  link_args <- c(linker, objects, plan$link_args)
  write_arguments(link_args, file.path(folder, "link.args"))
  run_make("armabridge-library", folder)
}

# If a shortcut may be what failed, the plain way is tried.
compile_unit <- function(plan, header, folder) {
  run <- compile_with(plan, header, folder)
  suspect <- any(
    grepl("prefix[.]hpp[.]gch|PCH|precompiled header|ld[.]gold|linker|collect2", run$log)
  )
  retry <- !run$ok && !is.null(header) && (suspect || !dir.exists(header))
  if (retry) compile_with(plan, NULL, folder) else run
}

# The `R` in `R::` may be the program's own, from a class or another library's header.
compile_program <- function(program, glue, plan, header, folder) {
  attempt <- function(rmath) {
    write_unit(program, glue, folder, rmath)
    compile_unit(plan, header, folder)
  }
  rmath <- wants_rmath(program)
  run <- attempt(rmath)
  if (run$ok || !rmath) {
    return(run)
  }
  without <- attempt(FALSE)
  if (without$ok) without else run
}

# The files outside the program and the installed packages that the build read.
outside_inputs <- function(plan, folder) {
  rule <- gsub("\\\\\r?\n", " ", paste(read_text(file.path(folder, "unity.d")), collapse = "\n"))
  words <- regmatches(rule, gregexpr("(\\\\.|[^ \n\\\\])+", rule))[[1L]]
  paths <- gsub("$$", "$", gsub("\\\\([ #])", "\\1", words), fixed = TRUE)
  headers <- paths[is_absolute(paths) & !startsWith(basename(paths), "prefix.hpp")]
  args <- plan$link_args
  archives <- outer(
    substring(args[startsWith(args, "-L")], 3L), substring(args[startsWith(args, "-l")], 3L),
    sprintf,
    fmt = "%s/lib%s.a"
  )
  linked <- c(args, archives)
  unique(c(headers, linked[utils::file_test("-f", linked)]))
}

store_library <- function(library, path, inputs, value) {
  draft <- new_draft()
  on.exit(remove_folder(draft))
  if (file.copy(library, draft)) publish_entry(draft, path, basename(library), inputs, value)
  prune_cache()
}

# Puts library.bin in `folder`, and returns what is needed to load and call it.
build_program <- function(program, folder, may_precompile = TRUE) {
  plan <- plan_build(program)
  path <- entry_path("library", plan$key)
  library <- file.path(folder, "library.bin")
  cached <- read_entry(path)
  if (!is.null(cached)) {
    # Another process may remove or replace the entry at any time, so the copy is checked too.
    suppressWarnings(file.copy(file.path(path, cached$files), library))
    if (identical(hash_files(library), cached$hashes[[1L]])) {
      return(cached$value)
    }
  }

  package <- paste0("armabridge", substr(plan$key, 1L, 12L))
  glue <- generate_glue(program, package, file.path(folder, "glue"))
  run <- compile_program(program, glue, plan, find_header(program, plan, may_precompile), folder)
  if (!run$ok) abort_compilation(program, run$log)
  log <- split_unset(run$log, program$labels)
  if (any(nzchar(log$rest)) && !is_checking()) message(paste(log$rest, collapse = "\n"))

  value <- list(
    package = package, functions = glue$functions, has_init = glue$has_init, unset = log$unset
  )
  try(store_library(library, path, outside_inputs(plan, folder), value), silent = TRUE)
  value
}
