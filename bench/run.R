# Runs the benchmarks from the project's root, and writes the results to bench/out/.
#
#   Rscript bench/run.R              everything
#   Rscript bench/run.R large calls  only these parts
#   Rscript bench/run.R --publish    everything, and the manual's page gets the results

source(file.path("tools", "dependencies.R"))
for (file in c("build.R", "measure.R", "report.R")) source(file.path("bench", file))

# Each part runs in a new process, so that none inherits the heap of another.
run_part <- function(call, env = character()) {
  callr::r(show = TRUE, env = c(callr::rcmd_safe_env(), env), args = list(call), function(call) {
    for (file in list.files("bench", "^(build|measure|cases-.*)[.]R$", full.names = TRUE)) {
      source(file)
    }
    for (name in c("ours", "rcpp", "original", "dropin")) {
      assign(name, if (nzchar(system.file(package = name))) asNamespace(name), globalenv())
    }
    set.seed(1L)
    eval(call, globalenv())
  })
}

# Debian keeps the reference libraries beside the tuned ones.
reference_blas <- function() {
  folders <- Sys.glob(file.path("/usr/lib/*", c("blas", "lapack")))
  if (length(folders) == 2L) c(R_LD_LIBRARY_PATH = paste(c(folders, R.home("lib")), collapse = ":"))
}

parts <- alist(
  large = bench_large(), small_pages = bench_small_pages(), calls = bench_calls(),
  sizes = bench_sizes(), blas = bench_blas(), loops = bench_loops(), threads = bench_threads(),
  memory = bench_flat_memory(), inline = bench_inline(), package = bench_package(),
  dropin = bench_dropin(), models = bench_models("default BLAS"),
  reference = bench_models("reference BLAS"), scaling = bench_scaling()
)

args <- commandArgs(trailingOnly = TRUE)
chosen <- setdiff(args, "--publish")
if (!all(chosen %in% names(parts))) stop("The parts are: ", toString(names(parts)))
if (length(chosen) > 0L && "--publish" %in% args) stop("Only a whole run can be published.")
if (length(chosen) == 0L) chosen <- names(parts)
if (is.null(reference_blas())) chosen <- setdiff(chosen, "reference")

install_test_tools()
apt_install(c("libopenblas0-pthread", "r-cran-bigmemory", "r-cran-bh"))
tryCatch(install_needs("Config/Needs/bench"), error = function(e) {
  if (!identical(lacking(read_needs("Config/Needs/bench")), "cpp11armadillo")) stop(e)
})
install_armabridge(tempfile("library"))
Sys.setenv(ARMABRIDGE_CACHE_DIR = tempfile("cache"))
build_kernels()

results <- do.call(rbind, lapply(chosen, function(name) {
  run_part(parts[[name]], if (name == "reference") reference_blas())
}))

out <- file.path("bench", "out")
dir.create(out, showWarnings = FALSE)
utils::write.csv(results, file.path(out, "results.csv"), row.names = FALSE)
write.dcf(rbind(describe_machine()), file.path(out, "machine.dcf"))
if ("RcppArmadillo" %in% results$who) plot_results(results, file.path(out, "plot.png"))
if ("--publish" %in% args) {
  dir.create(file.path("vignettes", "results"), showWarnings = FALSE)
  stopifnot(
    file.copy(dir(out, full.names = TRUE), file.path("vignettes", "results"), overwrite = TRUE)
  )
}
