# The commands. Their options are the program's flags, and a result's elements are the keys of its JSON.

epi_solve <- function(problem, ...) {
  run_command(problem, "solve", list(...), "epi_solution")
}

epi_compare <- function(problem, ...) {
  run_command(problem, "compare", list(...), "epi_comparison")
}

epi_simulate <- function(problem, ..., policy = NULL) {
  options <- list(...)
  if (length(options) > 0 && !is_named(options[1])) names(options)[1] <- "policy"
  run_command(problem, "simulate", c(options, policy = policy), "epi_simulation")
}

epi_fit <- function(problem, ...) {
  run_command(problem, "fit", list(...), "epi_fit")
}

# A first argument called `problem` would take a parameter called `p` for itself, by partial matching.
epi_scan <- function(.problem = problem, ..., vary = NULL, problem = NULL) {
  problem <- as_problem(.problem)
  options <- list(...)
  is_list <- function(value) is.numeric(value) && length(value) > 1 && !is_named(value) && !is.matrix(value)
  is_axis <- gsub("[ '\"]", "", names(options)) %in% names(problem$parameters) | vapply(options, is_list, NA)
  run_command(problem, "scan", c(options[!is_axis], list(vary = c(vary, options[is_axis]))), "epi_scan")
}

as_problem <- function(problem) {
  if (inherits(problem, "epi_problem")) problem else read_problem(problem)
}

run_command <- function(problem, command, options, class) {
  problem <- as_problem(problem)
  scratch <- new_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  is_kept <- !is.null(options[["out"]])
  if (!is_kept) options[c("out", "no_plots")] <- list(file.path(scratch, "out"), TRUE)
  answer <- run_on(attr(problem, "source"), command, options, scratch)
  warn_of(setdiff(answer$warnings, attr(problem, "warned")))
  # Kept, so that the result can be an option of another command.
  paths <- answer$files[basename(answer$files) %in% input_files]
  files <- stats::setNames(lapply(paths, read_utf8), basename(paths))
  structure(answer$result, summary = answer$summary, files = files, class = c(class, "epi_result"))
}

input_files <- c("trajectory.csv", "simulation.csv", "scan.csv", "fit.json", "draws.csv")

# The text of the file of a result that the option `name` reads.
as_input <- function(result, name) {
  wanted <- switch(name, fitted = "fit.json", draws = "draws.csv", c("trajectory.csv", "simulation.csv"))
  files <- attr(result, "files")
  found <- intersect(wanted, names(files))
  if (length(found) == 0) refuse("the result given as `", name, "` has no ", wanted[[1]])
  files[[found[[1]]]]
}
