converter_types <- function() {
  lines <- unlist(
    lapply(list.files(test_path("clients", "bridge"), "_types", full.names = TRUE), readLines)
  )
  sub("^  TRY_TYPE\\((.*)\\);$", "\\1", grep("^  TRY_TYPE", lines, value = TRUE))
}

# "accepted", "refused", or what went wrong.
outcome_of <- function(trip, type, x, borrow) {
  found <- tryCatch(trip(type, x, borrow), error = identity)
  if (inherits(found, "error")) {
    reason <- conditionMessage(found)
    names_cause <- grepl("Expected | is malformed: |exactly only up to", reason)
    return(if (names_cause) "refused" else paste("unclear refusal:", reason))
  }
  tryCatch(
    if (is_faithful(type, x, found)) "accepted" else "misread",
    error = function(e) paste("R cannot read it:", conditionMessage(e))
  )
}

# Each case has its own seed, so `withr::with_seed(case, odd_object())` makes it again.
try_case <- function(case, trips) {
  set.seed(case)
  x <- suppressWarnings(odd_object())
  before <- serialize(x, NULL, version = 2L)
  each <- function(type) outcome_of(trips[[type]], type, x, case %% 2L == 0L)
  outcomes <- vapply(names(trips), each, "")
  if (!identical(serialize(x, NULL, version = 2L), before)) outcomes[] <- "changed"
  outcomes
}

test_that("odd objects are refused or read as R reads them, by every converter", {
  types <- converter_types()
  trips <- lapply(stats::setNames(nm = types), trip_for)
  withr::local_preserve_seed()
  cases <- seq_len(as.integer(Sys.getenv("ARMABRIDGE_ODD_OBJECTS", "1000")))
  outcomes <- vapply(cases, try_case, character(length(types)), trips)

  # One example of each kind of fault, so that a common kind cannot hide a rare one.
  at <- which(outcomes != "accepted" & outcomes != "refused", arr.ind = TRUE)
  faults <- sprintf("case %d, %s: %s", at[, 2L], types[at[, 1L]], outcomes[at])
  is_new <- !duplicated(gsub("[0-9]+", "", sub("^[^,]*", "", faults)))
  expect(length(faults) == 0L, paste(c("Faults:", faults[is_new]), collapse = "\n"))
  # A converter that refuses everything has not been tested. Few objects suit a fixed size.
  unreached <- types[rowSums(outcomes == "accepted") == 0L]
  if (length(cases) < 20000L) unreached <- grep("fixed", unreached, value = TRUE, invert = TRUE)
  expect_identical(unreached, character())
})
