# Runs the tests in a Debian 13 root, with its R and g++, for tools/harden.R. Needs root.

# A field of the first of Debian's indexes that this machine's apt uses.
debian_target <- function(field) {
  system2("apt-get", shQuote(c("indextargets", "--format", field, "Label: Debian")), TRUE)[[1L]]
}

debian_mirror <- function() debian_target("$(REPO_URI)")

# The mounts are private to the command, so none is left behind when the root is removed.
run_in_root <- function(root, command) {
  script <- paste(
    "mount -t proc proc \"$1/proc\" && mount --rbind /dev \"$1/dev\" &&",
    "mount --rbind /sys \"$1/sys\" && exec chroot \"$1\" /bin/sh -c \"$2\""
  )
  env <- c(
    "-i", "PATH=/usr/sbin:/usr/bin", "HOME=/root", "LANG=C.UTF-8", "DEBIAN_FRONTEND=noninteractive",
    "ARMABRIDGE_NIST_DIR=/srv/nist"
  )
  args <- c(env, "unshare", "--mount", "sh", "-c", script, "sh", root, command)
  system2("env", shQuote(args)) == 0L
}

check_new_debian <- function() {
  apt_install("debootstrap")
  root <- withr::local_tempdir()
  inside <- function(path) file.path(root, path)
  args <- c("--variant=minbase", "--include=ca-certificates", "trixie", root, debian_mirror())
  stopifnot(system2("debootstrap", shQuote(args), stdout = FALSE) == 0L)

  # The root reaches the same repositories in the same way.
  shared <- c("/etc/hosts", "/etc/ssl/certs/ca-certificates.crt")
  file.copy(shared, inside(shared), overwrite = TRUE)
  writeLines(deparse(call("options", repos = getOption("repos"))), inside("root/.Rprofile"))

  sources <- system2("git", c("ls-files", "--cached", "--others", "--exclude-standard"), TRUE)
  copies <- inside(file.path("srv", "armabridge", sources))
  lapply(unique(dirname(copies)), dir.create, recursive = TRUE, showWarnings = FALSE)
  stopifnot(all(file.copy(sources, copies)))
  nist <- Sys.getenv("ARMABRIDGE_NIST_DIR", file.path("..", "shared", "nist"))
  dir.create(inside("srv/nist"))
  stopifnot(dir.exists(nist), all(file.copy(dir(nist, full.names = TRUE), inside("srv/nist"))))

  run_in_root(root, paste(
    "apt-get update -qq &&",
    "apt-get install -y -qq --no-install-recommends r-base-dev r-recommended procps >/dev/null &&",
    "R --version | head -n 1 && g++ --version | head -n 1 &&",
    "cd /srv/armabridge && Rscript tools/test.R"
  ))
}
