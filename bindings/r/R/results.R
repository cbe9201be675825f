print.epi_result <- function(x, ...) {
  # The summary opens with the verdict, and an empty line follows.
  cat(strsplit(attr(x, "summary"), "\n\n", fixed = TRUE)[[1]][[1]], "\n", sep = "")
  cat("See summary(), plot(), as.data.frame() and names().\n")
  invisible(x)
}

summary.epi_result <- function(object, ...) {
  structure(attr(object, "summary"), class = "epi_summary")
}

print.epi_summary <- function(x, ...) {
  cat(trimws(unclass(x), "right"), "\n", sep = "")
  invisible(x)
}

as.data.frame.epi_result <- function(x, ...) {
  list2DF(lapply(c(list(time = x[["time"]]), x[["states"]], x[["controls"]]), as.double))
}

as.data.frame.epi_comparison <- function(x, ...) {
  as.data.frame.epi_result(x$direct)
}

as.data.frame.epi_scan <- function(x, ...) {
  utils::read.csv(text = attr(x, "files")[["scan.csv"]], check.names = FALSE, encoding = "UTF-8")
}

as.data.frame.epi_fit <- function(x, ...) {
  rows <- c(x$parameters, x$outputs)
  column <- function(key) vapply(rows, function(row) c(row[[key]], NA_real_)[[1]], 0, USE.NAMES = FALSE)
  list2DF(c(list(name = names(rows)), sapply(c("estimate", "lower", "upper"), column, simplify = FALSE)))
}

coef.epi_fit <- function(object, ...) {
  vapply(object$parameters, `[[`, 0, "estimate")
}
