# Named vectors and matrices declare the sets that are missing, and give subscripts to a key without any.

declaring_tables <- c("parameters", "states", "controls", "variables")

labels_of <- function(x) {
  if (is.null(dim(x))) list(names(x)) else dimnames(x)
}

is_labelled <- function(x) {
  labels <- if (is.atomic(x)) labels_of(x)
  length(labels) > 0 && all(lengths(labels) > 0)
}

# The labels of an entry's data, or of the first of its keys that has any.
axes_of <- function(entry) {
  if (is_labelled(entry)) return(labels_of(entry))
  is_spec <- is.list(entry) && !is.data.frame(entry) && !any(c("csv", "file") %in% names(entry))
  labelled <- if (is_spec) Filter(is_labelled, entry)
  if (length(labelled) > 0) labels_of(labelled[[1]])
}

# The sets in a key such as `C[a in age, age]`. A label or a number stands for none.
subscripts <- function(key) {
  if (!grepl("[", key, fixed = TRUE)) return(character())
  parts <- strsplit(sub("\\]\\s*$", "", sub("^[^[]*\\[", "", key)), ",")[[1]]
  words <- sub(".*\\s", "", trimws(parts))
  ifelse(grepl("^[[:alpha:]_][[:alnum:]_]*$", words), words, "")
}

# The set that has these labels, or else a name for a new one.
set_name <- function(labels, given, sets, mentioned) {
  if (length(given) == 1 && nzchar(given)) return(given)
  same <- Filter(function(set) setequal(unlist(set), labels), sets)
  missing <- setdiff(mentioned, c(names(sets), ""))
  fresh <- setdiff(c("group", paste0("group", seq_along(sets) + 1)), names(sets))
  c(names(same), if (length(missing) == 1) missing, fresh)[[1]]
}

# The `key` with its subscripts, and the `sets` with those that its `axes` declare.
declare <- function(key, axes, sets, mentioned) {
  named <- subscripts(key)
  is_bare <- length(named) == 0
  for (k in seq_along(axes)) {
    if (is_bare) named[[k]] <- set_name(axes[[k]], names(axes)[k], sets, mentioned)
    if (k <= length(named) && !named[[k]] %in% c(names(sets), "")) sets[[named[[k]]]] <- axes[[k]]
  }
  if (is_bare && length(axes) > 0) key <- paste0(key, "[", paste(named, collapse = ", "), "]")
  list(key = key, sets = sets)
}

with_sets <- function(tables) {
  sets <- as.list(tables[["sets"]])
  mentioned <- unlist(lapply(unlist(lapply(tables[declaring_tables], names)), subscripts))
  for (table in intersect(declaring_tables, names(tables))) {
    for (k in seq_along(names(tables[[table]]))) {
      declared <- declare(names(tables[[table]])[[k]], axes_of(tables[[table]][[k]]), sets, mentioned)
      names(tables[[table]])[[k]] <- declared$key
      sets <- declared$sets
    }
  }
  # One number is a set's size, and one text its only label.
  is_text <- vapply(sets, function(set) is.character(set) || is.factor(set), NA)
  sets[is_text] <- lapply(sets[is_text], function(labels) as.list(unname(labels)))
  tables$sets <- sets
  tables
}
