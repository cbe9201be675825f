# Writes R's values as TOML and CSV, whatever the locale and the options.

is_named <- function(x) {
  !is.null(names(x)) && all(nzchar(names(x)))
}

is_table <- function(x) {
  is_named(x) || (is.list(x) && length(x) == 0)
}

# Each number with as few digits as read back as the same.
number_text <- function(x) {
  text <- sprintf("%.15g", as.double(x))
  is_inexact <- is.finite(x)
  is_inexact[is_inexact] <- as.double(text[is_inexact]) != x[is_inexact]
  text[is_inexact] <- sprintf("%.17g", x[is_inexact])
  ifelse(is.na(x), "nan", tolower(text))
}

our_functions <- c("if" = "ifelse", "%%" = "mod", pmin = "min", pmax = "max")

# An expression with R's own functions under the names that a problem file has for them.
translated <- function(expression) {
  if (!is.call(expression)) return(expression)
  ours <- our_functions[deparse(expression[[1]], backtick = FALSE)[[1]]]
  if (!is.na(ours)) expression[[1]] <- as.name(ours)
  for (k in which(vapply(as.list(expression), is.call, NA))) expression[[k]] <- translated(expression[[k]])
  expression
}

expression_text <- function(formula) {
  if (length(formula) != 2) refuse("write a formula with no left side, as in ~ beta * I")
  lines <- deparse(translated(formula[[2]]), width.cutoff = 500, backtick = FALSE, control = "digits17")
  gsub("\\bInf\\b", "inf", paste(trimws(lines), collapse = " "))
}

toml_string <- function(text) {
  # TOML has the escapes of JSON, less that of a slash and with one for DEL.
  quoted <- as.character(jsonlite::toJSON(enc2utf8(text), auto_unbox = TRUE))
  gsub("\x7f", "\\u007f", gsub("<\\/", "</", quoted, fixed = TRUE), fixed = TRUE)
}

toml_key <- function(key) {
  if (grepl("^[A-Za-z0-9_-]+$", key, perl = TRUE)) key else toml_string(key)
}

toml_entries <- function(table) {
  table <- Filter(Negate(is.null), as.list(table))
  # R cannot tell a list of one from a single value.
  listed <- names(table) %in% c("times", "values", "levels", "infected") & !vapply(table, is_table, NA)
  table[listed] <- lapply(table[listed], as.list)
  sprintf("%s = %s", vapply(as.character(names(table)), toml_key, ""), vapply(table, toml_value, ""))
}

toml_value <- function(x) {
  if (inherits(x, "formula")) return(toml_string(expression_text(x)))
  if (!is.atomic(x) && !is.list(x)) refuse("a ", class(x)[[1]], " cannot stand in a problem")
  if (length(dim(x)) > 1) x <- asplit(x, 1)
  if (is_table(x)) return(paste0("{ ", paste(toml_entries(x), collapse = ", "), " }"))
  if (is.list(x) || length(x) != 1) {
    return(paste0("[", paste(vapply(as.list(x), toml_value, ""), collapse = ", "), "]"))
  }
  toml_scalar(x)
}

toml_scalar <- function(x) {
  if (is.na(x)) return("nan")
  if (inherits(x, "Date")) return(format(x, "%Y-%m-%d"))
  if (inherits(x, "POSIXt")) return(format(x, "%Y-%m-%dT%H:%M:%S"))
  if (is.logical(x)) return(tolower(x))
  if (is.numeric(x)) number_text(x) else toml_string(as.character(x))
}

# A problem file with a line for each entry, so that a message's excerpt shows little else.
toml_document <- function(tables) {
  tables <- Filter(length, tables)
  is_section <- vapply(tables, is.list, NA) | vapply(tables, is_named, NA)
  sections <- Map(function(name, table) {
    section <- function(entries, header) c("", sprintf(header, toml_key(name)), toml_entries(entries))
    if (is_named(table)) return(section(table, "[%s]"))
    if (!all(vapply(table, is_table, NA))) refuse("each entry of `", name, "` needs a name")
    lapply(table, section, "[[%s]]")
  }, names(tables)[is_section], tables[is_section])
  lines <- c(toml_entries(tables[!is_section]), unlist(sections))
  paste0(trimws(paste(lines, collapse = "\n")), "\n")
}

# A matrix or a list of columns, which R would recycle if they differed in length.
as_frame <- function(table) {
  if (is.list(table) && length(unique(lengths(table))) > 1) refuse("the columns of a table differ in length")
  as.data.frame(table, optional = TRUE)
}

csv_text <- function(frame) {
  quoted <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text), fixed = TRUE), "\"")
  cells <- function(x) ifelse(is.na(x), "", if (is.numeric(x)) number_text(x) else quoted(as.character(x)))
  columns <- as.list(frame)
  if (is.character(attr(frame, "row.names"))) columns <- c(list(rownames(frame)), columns)
  rows <- do.call(paste, c(unname(lapply(columns, cells)), sep = ","))
  paste0(c(paste(quoted(names(columns)), collapse = ","), rows), "\n", collapse = "")
}

write_utf8 <- function(text, path) {
  writeBin(charToRaw(enc2utf8(text)), path)
}

read_utf8 <- function(path) {
  text <- rawToChar(readBin(path, "raw", file.size(path)))
  Encoding(text) <- "UTF-8"
  text
}
