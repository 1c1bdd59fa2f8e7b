converter_types <- function() {
  lines <- unlist(
    lapply(list.files(test_path("clients", "bridge"), "_types", full.names = TRUE), readLines)
  )
  sub("^  TRY_TYPE\\((.*)\\);$", "\\1", grep("^  TRY_TYPE", lines, value = TRUE))
}

test_that("odd objects are refused or read as R reads them, by every converter", {
  client()
  types <- converter_types()
  withr::local_seed(13L)
  accepted <- stats::setNames(integer(length(types)), types)
  wrong <- character()
  for (case in seq_len(as.integer(Sys.getenv("ARMABRIDGE_ODD_OBJECTS", "1000")))) {
    x <- suppressWarnings(odd_object())
    before <- serialize(x, NULL, version = 2L)
    for (type in types) {
      found <- tryCatch(round_trip(type, x, case %% 2L == 0L), error = identity)
      if (inherits(found, "error")) next
      accepted[[type]] <- accepted[[type]] + 1L
      verdict <- tryCatch(is_faithful(type, x, found), error = conditionMessage)
      if (!isTRUE(verdict)) wrong <- c(wrong, paste("case", case, type, class(x)[[1L]], verdict))
    }
    if (!identical(serialize(x, NULL, version = 2L), before)) {
      wrong <- c(wrong, paste("case", case, "changed"))
    }
  }
  expect_identical(utils::head(wrong, 20L), character())
  expect_gt(mean(accepted > 0L), 0.9)
})
