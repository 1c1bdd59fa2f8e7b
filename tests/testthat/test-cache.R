answer <- function(value) sprintf("[[cpp11::register]] int f() { return %d; }", value)

# Compiles and calls in a new process, and reports whether the compiler was needed.
call_elsewhere <- function(code, run = callr::r, ...) {
  run(args = list(code), ..., func = function(code) {
    compiled <- FALSE
    note <- as.call(list(function() compiled <<- TRUE))
    trace("compile_program", note, print = FALSE, where = asNamespace("armabridge"))
    list(armabridge::arma_source(code = code)$f(), compiled)
  })
}

newest_library <- function() {
  entries <- cache_entries()
  entries <- entries[grepl("library", basename(entries$path)), ]
  entries$path[[which.min(entries$age)]]
}

test_that("unchanged code is loaded without a build, in a new process too", {
  compile(answer(1L))
  expect_identical(call_elsewhere(answer(1L)), list(1L, FALSE))
  expect_identical(call_elsewhere(answer(100L)), list(100L, TRUE))
})

test_that("a change of compiler flags in the user's Makevars is seen", {
  skip_on_cran()
  key <- function() plan_build(new_program(answer(1L), code_label, "."))$key
  before <- key()
  withr::local_makevars(CPPFLAGS = "-DCHANGED")
  expect_false(key() == before)
})

test_that("sessions that sort text differently share their builds", {
  folder <- withr::local_tempdir()
  for (name in c("a.h", "B.h", "a_b.h")) write_lines(name, file.path(folder, name))
  in_locale <- function(locale) {
    callr::r(args = list(folder), env = c(LC_ALL = locale), function(folder) {
      own <- asNamespace("armabridge")
      plan <- own$plan_build(own$new_program("", "a.cpp", folder, paste0("-I", folder)))
      list(order = list.files(folder), keys = plan[c("key", "header_key", "origin")])
    })
  }
  plain <- in_locale("C")
  other <- lapply(c("C.UTF-8", "en_US.UTF-8"), in_locale)
  other <- Find(function(each) !identical(each$order, plain$order), other)
  skip_if(is.null(other), "No locale here sorts otherwise than C.")
  expect_identical(other$keys, plain$keys)
})

test_that("a damaged entry is rebuilt", {
  compile(answer(2L))
  for (file in c("library.bin", "manifest.rds")) {
    writeLines("damaged", file.path(newest_library(), file))
    expect_identical(compile(answer(2L))$f(), 2L)
    expect_false(is.null(read_entry(newest_library())))
  }
})

test_that("a damaged header is rebuilt, with a message", {
  compile(answer(30L))
  entry <- function(debug) {
    program <- new_program(answer(3L), code_label, ".", debug = debug)
    entry_path("header", plan_build(program)$header_key)
  }
  # Other tests are using the header, so a copy takes the damage. It stands where a debug build's
  # would, which is the quicker one to make again.
  shared <- dir(entry(FALSE), full.names = TRUE)
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  copy <- make_folder(entry(TRUE))
  file.copy(shared, copy, copy.date = TRUE)
  expect_false(is.null(read_entry(copy)))
  header <- file(file.path(copy, "prefix.hpp.gch"), "r+b")
  seek(header, 5e7, rw = "write")
  writeBin(as.raw(1:255), header)
  close(header)
  expect_message(
    cpp <- arma_source(code = answer(3L), debug = TRUE, env = new.env()), "This happens once"
  )
  expect_identical(cpp$f(), 3L)
  expect_true("prefix.hpp.gch" %in% read_entry(copy)$files)
})

test_that("two processes can build the same code at once", {
  compile(answer(1L))
  jobs <- lapply(1:2, function(i) call_elsewhere(answer(4L), callr::r_bg))
  for (job in jobs) expect_identical(job$wait(120000L)$get_result()[[1L]], 4L)
  expect_identical(call_elsewhere(answer(4L)), list(4L, FALSE))
})

test_that("a killed build does no harm, and its remains are removed", {
  skip_on_cran()
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  job <- call_elsewhere(answer(5L), callr::r_bg)
  started <- function() list.files(arma_cache_dir(), "^header.args$", recursive = TRUE)
  wait_until(!job$is_alive() || length(started()) > 0L, 120)
  job$kill_tree()
  draft <- cache_entries()$path

  withr::local_options(armabridge.precompile = FALSE)
  expect_identical(compile(answer(5L))$f(), 5L)
  expect_true(dir.exists(draft))

  # A compiler that outlived the kill may still be writing there, which makes the draft look new.
  for (attempt in 1:5) {
    Sys.setFileTime(draft, Sys.time() - 3600)
    prune_cache()
  }
  expect_false(dir.exists(draft))
})

test_that("the cache keeps to its size, and clearing it spares other files", {
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  for (age in 1:4) {
    entry <- make_folder(entry_path("library", age))
    writeBin(raw(1000L), file.path(entry, "library.bin"))
    Sys.setFileTime(entry, Sys.time() - 100 * age)
  }
  writeLines("mine", file.path(arma_cache_dir(), "notes.txt"))
  withr::with_options(list(armabridge.cache_size = 2500), prune_cache())
  expect_identical(basename(cache_entries()$path), paste0("armabridge-library-", 1:2))
  expect_identical(arma_cache_clear(), 2000)
  expect_identical(list.files(arma_cache_dir()), "notes.txt")
})

test_that("headers of a replaced installation go at once, and anything after a month", {
  withr::local_envvar(ARMABRIDGE_CACHE_DIR = withr::local_tempdir())
  now <- describe_origin(include_dir("armabridge"))
  add <- function(kind, key, origin = NULL, days = 0) {
    draft <- new_draft()
    writeLines("", file.path(draft, "file"))
    publish_entry(draft, entry_path(kind, key), "file", value = list(origin = origin))
    Sys.setFileTime(entry_path(kind, key), Sys.time() - days * 86400)
  }
  add("header", "a1", now, days = 29)
  add("header", "a2", replace(now, c("machine", "stamp"), "another"))
  add("library", "a3", days = 29)
  add("header", "b1", now, days = 31)
  add("header", "b2", replace(now, "stamp", "older"))
  add("header", "b3", replace(now, "r", "older"))
  add("header", "b4")
  add("library", "b5", days = 31)
  prune_cache()
  expect_setequal(sub(".*-", "", cache_entries()$path), c("a1", "a2", "a3"))
})

test_that("the cache is under R_user_dir(), except where that is read-only or under a check", {
  home <- normalizePath(withr::local_tempdir(), "/")
  temporary <- file.path(normalizePath(tempdir(), "/"), "armabridge-cache")
  withr::local_envvar(
    ARMABRIDGE_CACHE_DIR = NA, R_USER_CACHE_DIR = home, "_R_CHECK_PACKAGE_NAME_" = NA
  )
  expect_identical(arma_cache_dir(), file.path(home, "R", "armabridge"))
  expect_identical(
    withr::with_envvar(c("_R_CHECK_PACKAGE_NAME_" = "x"), arma_cache_dir()), temporary
  )

  # Not even root can make a folder inside a file.
  withr::local_envvar(R_USER_CACHE_DIR = withr::local_tempfile(lines = ""))
  expect_identical(arma_cache_dir(), temporary)
  withr::local_options(armabridge.precompile = FALSE)
  expect_identical(compile(answer(6L))$f(), 6L)
})
