# What a checked build adds to an ordinary one.

sanitizer_flags <- c(
  "-fsanitize=address",
  "-fsanitize=signed-integer-overflow,integer-divide-by-zero,float-cast-overflow",
  "-fsanitize=shift-exponent,bounds,vla-bound", "-fno-sanitize-recover=all"
)

# Without optimisation, every mistake and every line is still there. Line numbers are all that is
# needed of the debugging information, in the version that every symbolizer reads. But with only
# those from clang, addr2line gives an inlined function the name of its caller.
check_flags <- function(toolchain) {
  level <- if (is_clang(toolchain)) "-g2" else "-g1"
  c(
    "-O0", "-gdwarf-4", level, "-fno-lto", "-UNDEBUG", "-U_FORTIFY_SOURCE", "-DARMABRIDGE_CHECK",
    "-D_GLIBCXX_ASSERTIONS", "-D_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_FAST",
    if (checking$sanitized) sanitizer_flags
  )
}

# The libraries that R must start with to run sanitized code, or none if the compiler has none.
sanitizer_runtime <- function() {
  folder <- make_folder(tempfile("armabridge"))
  on.exit(remove_folder(folder))
  endings <- c(".so", paste0("-", R.version$arch, ".so"), "_osx_dynamic.dylib")
  names <- "libasan.so"
  toolchain <- describe_toolchain()
  if (is_clang(toolchain)) names <- paste0("libclang_rt.asan", endings)
  write_arguments(sanitizer_flags, file.path(folder, "compile.args"))
  write_lines("", file.path(folder, "empty.cpp"))
  # The sanitizer looks up how exceptions are thrown as it starts, before R loads any C++.
  # Another C++ library than the code's own would destroy its exceptions in the wrong way.
  cxx <- if (uses_libcxx(toolchain)) c("libc++.so.1", "libc++abi.so.1") else "libstdc++.so.6"
  write_lines(c(names, cxx), file.path(folder, "names"))
  run <- run_make("armabridge-sanitizers", folder)
  found <- run$log[is_absolute(run$log) & file.exists(run$log)]
  runtime <- utils::head(found[basename(found) %in% names], 1L)
  if (!run$ok || length(runtime) == 0L) {
    return(character())
  }
  # Red Hat's file is a linker script that names the library.
  if (file.size(runtime) < 1000) {
    runtime <- sub(".*?(/[^ )]+).*", "\\1", toString(readLines(runtime)))
  }
  absolute_path(c(runtime, found[!basename(found) %in% names]))
}

check_parts <- c("kernels", "exceptions")

# The object files that every checked library is linked with, through the cache.
find_check_objects <- function() {
  objects <- paste0(check_parts, ".o")
  plan <- plan_build(new_program("", code_label, getwd()), checked = FALSE)
  path <- entry_path("library", hash_text(plan$header_key, objects))
  if (is.null(read_entry(path))) {
    draft <- new_draft()
    on.exit(remove_folder(draft))
    file.copy(template_path("checking", paste0(check_parts, ".cpp")), draft)
    write_arguments(plan$header_args, file.path(draft, "compile.args"))
    run <- run_make("armabridge-check-objects", draft)
    if (!run$ok) abort("compile", "The support for checks did not compile.", log = run$log)
    publish_entry(draft, path, objects)
  }
  file.path(path, objects)
}

# Puts each const& argument in cpp11's generated code under the monitor's watch.
watch_arguments <- function(glue) {
  argument <- function(type) {
    paste0(
      "(cpp11::as_cpp<cpp11::decay_t<(?=[^()]*?\\bconst\\b[^()]*?&\\s*>>\\()",
      "(?![^()]*(?:inplace|writable|external_pointer))(", type, "[^()]*?)&\\s*>>)\\((\\w+)\\)"
    )
  }
  watched <- "\\1(::armabridge::detail::watch(\\3, \"\\3\").get())"
  copied <- argument("(?:const\\s+)?(?:arma::)?(?:sp_\\w*(?:mat|vec)\\b|Sp(?:Mat|Col|Row)<|field<)")
  has_copies <- any(grepl(copied, glue, perl = TRUE))
  needs <- c("runtime/monitor.hpp", if (has_copies) "convert/unchanged.hpp")
  compared <- sprintf(
    "::armabridge::detail::unchanged<std::decay_t<\\2>>(%s, \"\\3\").get()", watched
  )
  glue <- gsub(argument(""), watched, gsub(copied, compared, glue, perl = TRUE), perl = TRUE)
  includes <- sprintf("#include \"%s/armabridge/%s\"", include_dir("armabridge"), needs)
  append(glue, includes, match("#include \"cpp11/declarations.hpp\"", glue))
}

# Tells the user's R which files a library was built from: `sources` has the lines of each, and is
# named as the compiler knows them; `labels` are the names to show.
announce_library <- function(path, lines, known_as, labels) {
  sources <- list(lines = lines, known_as = known_as, labels = labels)
  send_event("library", list(path = absolute_path(path), sources = sources))
}
