# Fits to arma_chunks(). Every source is the same file of 250,000 rows, in R's own format, so that
# the time is not that of a parser.

chunk_rows <- 250000

# `read` travels to the workers, so it holds nothing.
chunk_reader <- `environment<-`(function(path) readRDS(path), baseenv())

local_chunk_file <- function(data, env = parent.frame()) {
  path <- withr::local_tempfile(.local_envir = env)
  saveRDS(data, path, compress = FALSE)
  path
}

biglm_fit <- function(formula, paths) {
  fit <- biglm::biglm(formula, readRDS(paths[[1L]]))
  for (path in paths[-1L]) fit <- stats::update(fit, readRDS(path))
  stats::coef(fit)
}

bigglm_fit <- function(formula, paths) {
  k <- 0L
  next_chunk <- function(reset = FALSE) {
    k <<- if (reset) 0L else k + 1L
    if (k %in% seq_along(paths)) readRDS(paths[[k]])
  }
  stats::coef(biglm::bigglm(formula, next_chunk, stats::binomial()))
}

bench_chunks <- function() {
  data <- formula_data(chunk_rows, 20L, factors = FALSE)
  formula <- data$formula
  linear <- local_chunk_file(data$linear)
  logistic <- local_chunk_file(data$logistic)
  clusters <- lapply(1:2, parallel::makeCluster)
  on.exit(lapply(clusters, parallel::stopCluster), add = TRUE)
  chunks <- function(path, n, workers = 0L) {
    cluster <- if (workers > 0L) clusters[[workers]]
    armabridge::arma_chunks(rep(path, n / chunk_rows), chunk_reader, cluster)
  }
  lm_of <- function(...) suppressMessages(armabridge::arma_lm(formula, chunks(linear, ...)))
  glm_of <- function(...) {
    suppressMessages(armabridge::arma_glm(formula, "binomial", chunks(logistic, ...)))
  }
  memory <- function(n) {
    values <- list(formula = formula, data = chunks(linear, n))
    seconds <- seconds_of(mb <- fresh_peak_mb(quote(armabridge::arma_lm(formula, data)), values))
    new_rows("Chunks, memory", sprintf("linear, %.0e x 20", n), "armabridge", seconds, mb)
  }
  rbind(
    memory(1e7), memory(1e8),
    compare(
      "Chunks", "linear, 1e7 x 20", rounds = 3L,
      armabridge = lm_of(1e7)$coefficients,
      biglm = biglm_fit(formula, rep(linear, 1e7 / chunk_rows)),
      "one worker" = lm_of(1e7, 1L)$coefficients, "two workers" = lm_of(1e7, 2L)$coefficients
    ),
    compare(
      "Chunks", "logistic, 2e6 x 20", rounds = 3L, tolerance = 1e-6,
      armabridge = glm_of(2e6)$coefficients,
      biglm = bigglm_fit(formula, rep(logistic, 2e6 / chunk_rows)),
      "one worker" = glm_of(2e6, 1L)$coefficients, "two workers" = glm_of(2e6, 2L)$coefficients
    )
  )
}
