# A problem is a file or a built-in example that the program finds itself, or else `files` to write for it.

epi_problem <- function(end = NULL, parameters = NULL, states = NULL, controls = NULL, flows = NULL,
                        constraints = NULL, minimize = NULL, maximize = NULL, ...,
                        time = NULL, objective = NULL, variables = NULL, fit = NULL) {
  if (...length() > 0 && !is_named(list(...))) refuse("each table of a problem needs a name")
  tables <- list(
    time = c(given(end = end), as.list(time)),
    parameters = as.list(parameters),
    variables = lapply(variables, with_bounds),
    states = lapply(states, with_initial),
    controls = lapply(controls, with_bounds),
    flows = flow_table(flows),
    ...,
    fit = fit_table(fit),
    constraints = as.list(constraints),
    objective = c(given(minimize = minimize, maximize = maximize), as.list(objective))
  )
  checked(list(files = problem_files(with_sets(tables))))
}

read_problem <- function(path) {
  if (!is.character(path) || length(path) != 1) refuse("give one file's path, or an example's name")
  checked(list(path = if (utils::file_test("-f", path)) normalizePath(path) else path))
}

write_problem <- function(problem, path) {
  files <- attr(problem, "source")$files
  tables <- setdiff(names(files), "problem.toml")
  targets <- file.path(dirname(path), tables)
  for (k in which(file.exists(targets))) {
    if (read_utf8(targets[[k]]) != files[[tables[[k]]]]) {
      refuse(targets[[k]], " exists and holds other data; write into another folder")
    }
  }
  Map(write_utf8, c(format(problem), files[tables]), c(path, targets))
  invisible(path)
}

flow <- function(from = NULL, to = NULL, rate = NULL, total = NULL, name = NULL) {
  end <- function(state) if (length(state) == 0 || anyNA(state)) "" else state
  key <- trimws(paste(end(from), "->", end(to)))
  if (length(key) != 1) refuse("a flow joins one state to one other; index them, as in \"S[a]\"")
  structure(list(key = key, value = given(rate = rate, total = total, name = name)), class = "epi_flow")
}

format.epi_problem <- function(x, ...) {
  x$text
}

print.epi_problem <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

summary.epi_problem <- function(object, ...) {
  structure(attr(object, "summary"), class = "epi_summary")
}

given <- function(...) {
  Filter(Negate(is.null), list(...))
}

has_keys <- function(entry, keys) {
  is.list(entry) && !is.data.frame(entry) || any(names(entry) %in% keys)
}

with_initial <- function(state) {
  if (has_keys(state, c("initial", "final", "min", "max"))) as.list(state) else list(initial = state)
}

with_bounds <- function(entry) {
  is_pair <- length(entry) == 2 && is.null(names(entry)) && !inherits(entry, "formula")
  if (is_pair) list(min = entry[[1]], max = entry[[2]]) else if (is_named(entry)) as.list(entry) else entry
}

fit_table <- function(fit) {
  with_file <- function(entry) {
    if (!all(c("times", "values") %in% names(entry))) return(entry)
    seen <- as_frame(list(time = entry$times, value = entry$values))
    c(list(csv = seen), entry[setdiff(names(entry), c("times", "values"))])
  }
  if (!is.list(fit)) return(fit)
  if (is.list(fit[["parameters"]])) fit$parameters <- lapply(fit$parameters, with_bounds)
  if (is.list(fit[["observations"]])) fit$observations <- lapply(fit$observations, with_file)
  fit
}

flow_table <- function(flows) {
  if (inherits(flows, "epi_flow")) flows <- list(flows)
  if (!all(vapply(flows, inherits, NA, "epi_flow"))) return(as.list(flows))
  keys <- vapply(flows, `[[`, "", "key")
  by_pair <- split(unname(lapply(flows, `[[`, "value")), factor(keys, unique(keys)))
  lapply(by_pair, function(values) if (length(values) == 1) values[[1]] else values)
}

# The text of the problem file, and of a CSV file for each data frame in `tables`.
problem_files <- function(tables) {
  files <- list()
  convert <- function(item, key) {
    names_file <- key %in% c("csv", "file")
    if (is.data.frame(item)) {
      name <- sprintf("table-%d.csv", length(files) + 1)
      files[[name]] <<- csv_text(item)
      return(if (names_file) name else list(csv = name))
    }
    if (names_file && is.character(item)) return(vapply(item, absolute_path, "", USE.NAMES = FALSE))
    keys <- if (is.null(names(item))) character(length(item)) else names(item)
    if (is.list(item)) item[] <- Map(convert, item, keys)
    item
  }
  text <- toml_document(convert(tables, ""))
  c(list(problem.toml = text), files)
}

absolute_path <- function(path) {
  file.path(normalizePath(dirname(path), winslash = "/", mustWork = FALSE), basename(path))
}

# Runs a command of the program on a problem's `source`.
run_on <- function(source, command, options, scratch) {
  Map(write_utf8, source$files, file.path(scratch, names(source$files)))
  path <- if (is.null(source$path)) file.path(scratch, "problem.toml") else source$path
  run_program(c(command, as_flags(options, scratch), "--", path), scratch, isTRUE(options[["verbose"]]))
}

checked <- function(source) {
  scratch <- new_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  answer <- run_on(source, "check", list(), scratch)
  warn_of(answer$warnings)
  structure(
    answer$result,
    source = source, summary = answer$summary, warned = answer$warnings,
    class = "epi_problem"
  )
}
