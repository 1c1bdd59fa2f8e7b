# Which kinds of input a loop's C++ can take where nothing is translated afresh.

kind_names <- function(kind) names(kind_bits)[bitwAnd(kind, kind_bits) > 0L]

has_kind <- function(kinds, ...) bitwAnd(kinds, kind_of(...)) > 0L

version_for <- function(survey, version, kinds) {
  is_new <- kinds != version$kinds
  types <- replace(version$types, is_new, lapply(kinds[is_new], kind_type))
  list2env(list(kinds = kinds), write_version(survey, types, version$general))
}

# Adds as many of the bits in `extra` as leave the version's C++ exactly as it is. That proves that
# R would do the same for those kinds, in any combination.
widen_kinds <- function(survey, version, kinds, extra) {
  wider <- bitwOr(kinds, extra)
  changed <- which(wider != kinds)
  if (length(changed) == 0L || identical(version_for(survey, version, wider)$cpp, version$cpp)) {
    return(wider)
  }
  if (length(changed) == 1L) {
    return(kinds)
  }
  is_first <- seq_along(kinds) <= changed[[length(changed) %/% 2L]]
  kinds <- widen_kinds(survey, version, kinds, extra * is_first)
  widen_kinds(survey, version, kinds, extra * !is_first)
}

# The inputs whose type the caller chooses: arguments, and plain copies of them.
chosen_by_caller <- function(survey, state) {
  keeps_type <- c("[", "[[", "$", "(", "c", "rep", "matrix", "t", "+", "-", "*")
  chosen <- names(state$formals)
  for (code in calls_of(body(state$original), c("<-", "="), "function")) {
    variables <- all.vars(code[[3L]])
    is_copy <- all(all.names(code[[3L]]) %in% c(variables, keeps_type))
    if (is_copy && any(variables %in% chosen)) chosen <- union(chosen, target_of(code[[2L]]))
  }
  vapply(survey$inputs, function(x) x$is_dot || (x$scope == 1L && x$name %in% chosen), NA)
}

either_number <- function(kinds, is_chosen) {
  (is_chosen & has_kind(kinds, "integer", "real")) * kind_of("integer", "real")
}

accepted_kinds <- function(survey, version, is_chosen) {
  kinds <- version$kinds
  is_numbers <- is_chosen & has_kind(kinds, "vector") & has_kind(kinds, "integer", "real")
  extras <- list(
    either_number(kinds, is_chosen),
    has_kind(kinds, "logical", "integer", "real", "character") * kind_of("labelled"),
    is_numbers * kind_of("logical")
  )
  for (extra in extras) kinds <- widen_kinds(survey, version, kinds, extra)
  # A vector stands for one number too, and an R value of any kind for all but none.
  kinds <- bitwOr(kinds, has_kind(kinds, "vector") * kind_of("one"))
  replace(kinds, has_kind(kinds, "object"), sum(kind_bits) - kind_of("unset"))
}

# For each set of kinds the newest version, which is the widest. The example's come first.
latest_versions <- function(survey) {
  kinds <- lapply(survey$versions, `[[`, "kinds")
  survey$versions[match(unique(rev(kinds)), kinds)]
}

is_usable <- function(version) !is.null(version$routine) && is.null(version$obstacle)

# The versions to write out, each with the kinds that it has `accepted`. If the first one's C++
# depends on which numbers are integers, one more takes both, provided that `compile` makes it.
planned_versions <- function(survey, state, compile) {
  is_chosen <- chosen_by_caller(survey, state)
  planned <- list()
  covering <- function(kinds) {
    Filter(function(each) all(bitwOr(kinds, each$accepted) == each$accepted), planned)
  }
  add <- function(version) {
    is_same <- vapply(covering(version$kinds), function(x) identical(x$cpp, version$cpp), NA)
    if (any(is_same)) {
      return(planned)
    }
    accepted <- accepted_kinds(survey, version, is_chosen)
    c(planned, list(c(as.list(version), list(accepted = accepted))))
  }
  versions <- Filter(is_usable, latest_versions(survey))
  for (version in versions) planned <- add(version)
  kinds <- bitwOr(versions[[1L]]$kinds, either_number(versions[[1L]]$kinds, is_chosen))
  if (is.null(compile) || length(covering(kinds)) > 0L) {
    return(planned)
  }
  both <- version_for(survey, versions[[1L]], kinds)
  compile(list(both), state$name)
  if (is_usable(both)) add(both) else planned
}
