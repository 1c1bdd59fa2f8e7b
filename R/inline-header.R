# The precompiled header.
#
# An entry that holds a note in its place says that the compiler fails on it.

header_bytes <- 2.5e8

# Some MinGW compilers end without a word if a precompiled header is over 128 MB.
failed_silently <- function(run) {
  !run$ok && !run$interrupted && !any(grepl("error|undefined|cannot find|not found", run$log))
}

publish_header <- function(plan, draft, files) {
  path <- entry_path("header", plan$header_key)
  publish_entry(draft, path, files, value = list(origin = plan$origin))
}

forgo_header <- function(plan) {
  discard_entry(entry_path("header", plan$header_key))
  draft <- new_draft()
  on.exit(remove_folder(draft))
  write_lines("This compiler cannot use the precompiled header.", file.path(draft, "unusable"))
  publish_header(plan, draft, "unusable")
}

build_header <- function(plan) {
  report_progress(
    "Precompiling Armadillo's headers", if (is_checking()) " with checks",
    ". This happens once, and takes 10 to 60 seconds."
  )
  prune_cache()
  draft <- new_draft()
  on.exit(remove_folder(draft))
  write_arguments(plan$header_args, file.path(draft, "compile.args"))
  build <- function(name) {
    write_lines(sprintf("#include <armabridge/%s>", name), file.path(draft, "prefix.hpp"))
    # clang records where the header was, so it is compiled in its lasting place.
    header <- file.path(include_dir("armabridge"), "armabridge", name)
    write_arguments(header, file.path(draft, "header.args"))
    run_make(c("armabridge-header", "armabridge-runtime"), draft, "-j2")
  }
  run <- build("hooks/prebuilt.hpp")
  if (!run$ok) run <- build("precompiled.hpp")
  if (run$ok) publish_header(plan, draft, c("prefix.hpp", "prefix.hpp.gch", "runtime.o"))
  if (failed_silently(run)) forgo_header(plan)
}

may_use_header <- function() isTRUE(getOption("armabridge.precompile", TRUE))

# The cache entry of the precompiled header, or NULL to do without.
find_header <- function(program, plan, may_build) {
  if (configures_headers(program) || !may_use_header()) {
    return(NULL)
  }
  path <- entry_path("header", plan$header_key)
  entry <- read_entry(path)
  if (is.null(entry) && may_build && cache_limit() >= header_bytes) {
    # A full disk costs the speed-up, not the build.
    try(build_header(plan), silent = TRUE)
    entry <- read_entry(path)
  }
  if ("prefix.hpp.gch" %in% entry$files) path
}
