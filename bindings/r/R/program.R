# Runs the epiopt program. Arguments go to it directly, never through a shell.

epiopt_path <- function() {
  named <- c(getOption("epiopt.path"), Sys.getenv("EPIOPT_PATH"))
  path <- c(named[nzchar(named)], unname(Sys.which("epiopt")))[[1]]
  path.expand(path)
}

refuse <- function(..., diagnostics = NULL) {
  stop(errorCondition(paste0(...), diagnostics = diagnostics, class = "epiopt_error"))
}

new_folder <- function() {
  folder <- tempfile("epiopt-")
  dir.create(folder)
  normalizePath(folder, winslash = "/")
}

# Returns the `result`, its `summary`, the `files` saved and the `warnings`.
# Messages leave out the name of the `scratch` folder.
run_program <- function(arguments, scratch, show_notes = FALSE) {
  program <- epiopt_path()
  if (!file.exists(program) || dir.exists(program)) {
    refuse(
      "cannot find the epiopt program", if (nzchar(program)) paste(" at", program),
      "\n help: put it on the PATH, or name it by options(epiopt.path = ...) or EPIOPT_PATH"
    )
  }
  tidy <- function(text) gsub(paste0(scratch, "/"), "", text, fixed = TRUE)
  show <- function(line, process) if (!startsWith(line, "warning: ")) message(line)
  ended <- processx::run(
    normalizePath(program), enc2utf8(c(arguments[[1]], "--json", "--with-summary", arguments[-1])),
    error_on_status = FALSE, encoding = "UTF-8", windows_hide_window = TRUE,
    stderr_line_callback = if (show_notes) show
  )
  if (!isTRUE(jsonlite::validate(ended$stdout))) {
    refuse("epiopt ended with status ", ended$status, " and no result\n", ended$stderr)
  }
  answer <- jsonlite::fromJSON(ended$stdout, simplifyMatrix = FALSE)
  if (is.null(answer$result)) refuse(tidy(without_usage(answer$error)), diagnostics = answer$diagnostics)
  # An entry of stderr runs on over the lines that are indented.
  entries <- trimws(strsplit(tidy(ended$stderr), "\n(?=\\S)", perl = TRUE)[[1]])
  of_kind <- function(prefix) substring(entries[startsWith(entries, prefix)], nchar(prefix) + 1)
  if (ended$status == 2) refuse(paste(of_kind("error: "), collapse = "\n"))
  list(
    result = answer$result, summary = tidy(answer$summary), files = as.character(answer$files),
    warnings = of_kind("warning: ")
  )
}

# The program's own usage is no help with a function's arguments.
without_usage <- function(message) {
  sub("\\s*\n(Usage:|For more information).*", "", message)
}

warn_of <- function(messages) {
  for (text in messages) warning(warningCondition(text, class = "epiopt_warning"))
}

# Named arguments as flags, which the program's own parser judges.
as_flags <- function(arguments, scratch) {
  if (length(arguments) > 0 && !is_named(arguments)) refuse("each option needs a name, as in tol = 1e-5")
  flags <- Map(function(name, value) {
    flag <- paste0("--", gsub("[_.]", "-", name))
    if (isTRUE(value)) return(flag)
    if (length(value) == 0 || isFALSE(value)) return(NULL)
    paste0(flag, "=", flag_values(name, value, scratch))
  }, names(arguments), arguments)
  as.character(unlist(flags))
}

table_flags <- c("controls", "draws", "keep")

is_columns <- function(value) {
  !is.object(value) && (is.list(value) || is.matrix(value))
}

flag_values <- function(name, value, scratch) {
  if (name %in% table_flags && is_columns(value)) value <- as_frame(value)
  if (inherits(value, "epi_result") || is.data.frame(value)) {
    path <- file.path(scratch, paste0(name, if (name == "fitted") ".json" else ".csv"))
    write_utf8(if (is.data.frame(value)) csv_text(value) else as_input(value, name), path)
    return(path)
  }
  if (is_named(value)) return(unlist(Map(assignments, names(value), value, name == "vary")))
  flag_text(value)
}

assignments <- function(name, value, is_axis) {
  if (is_axis) return(paste0(name, "=", paste(flag_text(value), collapse = ",")))
  if (is_labelled(value)) {
    labels <- expand.grid(labels_of(value), stringsAsFactors = FALSE)
    return(paste0(name, "['", do.call(paste, c(unname(labels), sep = "', '")), "']=", flag_text(c(value))))
  }
  is_single <- inherits(value, "formula") || length(value) == 1
  paste0(name, "=", if (is_single) flag_text(value) else toml_value(value))
}

flag_text <- function(value) {
  if (inherits(value, "formula")) return(expression_text(value))
  if (is.logical(value)) return(ifelse(value, "yes", "no"))
  if (is.numeric(value)) number_text(value) else path.expand(as.character(value))
}
