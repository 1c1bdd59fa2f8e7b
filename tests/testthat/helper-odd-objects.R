# A seeded generator of odd R objects, and base R's reading of them.

pick <- function(x) x[[sample.int(length(x), 1L)]]

odd_values <- function(n) {
  pool <- pick(list(
    c(0, 1, 2, 3), c(0L, 1L, 2L, 7L), c(0, 1, 2, 200), c(TRUE, FALSE), c(TRUE, NA),
    c(1, -1, 0.5, NA, NaN, Inf, 2^31, -2^31, 2^53, 2^63, 1e300),
    c(1L, -1L, NA, .Machine$integer.max), c(1i, 2, NA), c("1", NA), as.raw(1:2)
  ))
  pool[sample.int(length(pool), n, replace = TRUE)]
}

odd_array <- function(make = odd_values) {
  rank <- pick(c(0L, 0L, 1L, 2L, 2L, 2L, 3L, 3L, 4L))
  shape <- sample(c(0L, 1L, 1L, 2L, 2L, 3L, 3L, 6L), max(rank, 1L), replace = TRUE)
  x <- make(prod(shape))
  if (rank > 0L) dim(x) <- shape
  x
}

odd_classed <- function() {
  class <- pick(
    c("factor", "Date", "table", "mine", "data.frame", "simple_triplet_matrix", "dgCMatrix")
  )
  x <- odd_array()
  tryCatch(structure(x, class = class), error = function(e) x)
}

odd_frame <- function() {
  n <- pick(0:3)
  columns <- lapply(
    seq_len(pick(0:3)), function(j) if (runif(1L) < 0.85) odd_values(n) else odd_object(2L)
  )
  structure(
    columns, names = letters[seq_along(columns)], row.names = seq_len(n), class = "data.frame"
  )
}

# Changes, shortens or replaces one slot or part.
damage <- function(value) {
  if (!is.atomic(value) || length(value) == 0L || runif(1L) < 0.2) {
    return(odd_object(2L))
  }
  news <- if (is.character(value)) c("U", "L", "N", "", NA) else c(
    -1L, 0:6, NA, .Machine$integer.max
  )
  if (runif(1L) < 0.2) value[-1L] else replace(value, sample.int(length(value), 1L), pick(news))
}

odd_matrix <- local({
  stock <- NULL
  function() {
    stock <<- stock %||% withr::with_seed(1L, c(matrix_classes(TRUE), matrix_classes(FALSE)))
    x <- pick(stock)
    name <- pick(setdiff(names(attributes(x)), "class"))
    value <- damage(attr(x, name))
    # A valid matrix with billions of rows or columns would only test the machine's memory.
    huge <- name == "Dim" && is.integer(value) && any(unclass(value) > 1000L, na.rm = TRUE)
    if (runif(1L) < 0.7 && !huge) attr(x, name) <- value
    x
  }
})

odd_triplets <- function() {
  x <- unclass(slam::as.simple_triplet_matrix(matrix(rbinom(6L, 2L, 0.4), 2L)))
  name <- pick(c("i", "j", "v", "dimnames", "none"))
  x[name] <- list(damage(x[[name]]))
  structure(x, class = "simple_triplet_matrix")
}

odd_object <- function(depth = 0L) {
  makers <- list(
    odd_array, odd_array, odd_array, odd_array, odd_classed,
    function() pick(list(NULL, sum, globalenv(), quote(a), quote(a + b), pairlist(1), 1:20)),
    function() odd_array(function(n) bit64::as.integer64(sample(c(0:3, NA, -1), n, replace = TRUE)))
  )
  nested <- list(
    odd_frame, odd_matrix, odd_matrix, odd_triplets,
    function() stats::setNames(list(odd_object(2L), odd_object(2L)), c("b", pick(c("a", "b", NA)))),
    function() odd_array(function(n) lapply(seq_len(n), function(i) odd_object(depth + 1L)))
  )
  pick(if (depth < 2L) c(makers, nested) else makers)()
}

# Matrix validates the slots that give the values, so to accept what it rejects is an error here.
matrix_reading <- function(x) {
  x@Dimnames <- list(NULL, NULL)
  if ("factors" %in% methods::slotNames(x)) x@factors <- list()
  for (name in setdiff(methods::slotNames(x), c("Dimnames", "factors"))) {
    attr(x, name) <- as.vector(unclass(attr(x, name)))
  }
  methods::validObject(x)
  as_double_matrix(x)
}

# The numbers and shape of an object, as R reads them.
r_reading <- function(x) {
  if (isS4(x)) {
    return(matrix_reading(x))
  }
  if (is.list(x) && inherits(x, "simple_triplet_matrix")) {
    return(
      `[<-`(matrix(0, x$nrow, x$ncol), cbind(c(unclass(x$i)), c(unclass(x$j))), r_reading(x$v))
    )
  }
  if (is.list(x) && inherits(x, "data.frame")) {
    return(matrix(c(numeric(), unlist(lapply(x, r_reading))), nrow(x), length(x)))
  }
  stopifnot(
    mode(x) %in% c("numeric", "logical", "complex"), !inherits(x, c("factor", "Date"))
  )
  values <- if (inherits(x, "integer64")) as.double(x) else unclass(x)
  `dim<-`(as.vector(values, if (is.complex(x)) "complex" else "double"), attr(x, "dim"))
}

same_numbers <- function(a, b, tolerance) {
  same_kind <- function(a, b) {
    identical(is.na(a), is.na(b)) && (is.complex(a) || identical(is.nan(a), is.nan(b)))
  }
  length(a) == length(b) && same_kind(c(a), c(b)) &&
    all(c(a) == c(b) | abs(c(a) - c(b)) <= tolerance * abs(c(b)), na.rm = TRUE)
}

# Whether `found` is what `type` should have made of `x`.
is_faithful <- function(type, x, found) {
  if (startsWith(type, "optional<") && is.null(x)) {
    return(is.null(found))
  }
  type <- sub("^(named|inplace|optional)<(.*)>$", "\\2", type)
  if (grepl("^(field<|vector<mat|map<|list)", type)) {
    return(is_faithful_list(type, x, found))
  }
  if (type == "std::string") {
    return(identical(found, paste(unclass(x))))
  }
  expected <- r_reading(x)
  tolerance <- if (grepl("^(cx_)?f", type)) 1e-7 else 0
  keeps_shape(type, found, expected) && same_numbers(as.vector(found), expected, tolerance)
}

is_faithful_list <- function(type, x, found) {
  if (type == "list") {
    return(is.list(x) && identical(unname(found), `attributes<-`(x, NULL)))
  }
  inner <- sub("^\\w+<(string, )?(.*)>$", "\\2", type)
  if (type == "map<string, double>" && is.atomic(x)) {
    return(same_numbers(unname(found[names(x)]), r_reading(x), 0))
  }
  if (startsWith(type, "map<")) found <- found[attr(x, "names")]
  each <- function(i) is_faithful(inner, .subset2(x, i), found[[i]])
  is.list(x) && length(found) == length(unclass(x)) && all(vapply(seq_along(found), each, NA))
}

keeps_shape <- function(type, found, expected) {
  shape <- c(dim(expected) %||% length(expected), 1L)
  if (type %in% c("double", "int", "uword", "bool")) {
    length(found) == 1L
  } else if (startsWith(type, "vector<")) {
    is.null(dim(found))
  } else if (grepl("cube", type, ignore.case = TRUE)) {
    identical(dim(found), dim(expected))
  } else if (grepl("mat", type, ignore.case = TRUE)) {
    length(shape) <= 3L && all(dim(found) == shape[1:2])
  } else {
    length(shape) <= 3L && any(shape[1:2] == 1L)
  }
}
