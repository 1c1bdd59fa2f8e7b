# What the process of arma_check() runs.
local({
  folder <- Sys.getenv("ARMABRIDGE_CHECK_JOB")
  job <- readRDS(file.path(folder, "job.rds"))
  .libPaths(job$libraries)
  loadNamespace("armabridge", lib.loc = job$home)$run_checked(job, folder)
  quit("no")
})
