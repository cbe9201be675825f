# Plots in base graphics. With `out`, a command also saves the program's own.

most_panels <- 12
most_in_legend <- 12

# Draws each element of `panels` by `draw`, on one page.
draw_panels <- function(panels, draw) {
  panels <- utils::head(panels, most_panels)
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(panels)), mar = c(4, 4.5, 2, 1))
  on.exit(graphics::par(old))
  Map(draw, panels, names(panels))
}

# Of two graphical parameters with one name, the later holds, and so the user's.
draw_lines <- function(x, lines, ...) {
  colours <- if (length(lines) == 1) "#0072B2" else grDevices::hcl.colors(length(lines), "Dark 3")
  values <- do.call(cbind, lapply(lines, as.double))
  if (!any(is.finite(values))) refuse("there is nothing to plot: see summary()")
  style <- list(type = "l", lty = 1, lwd = 2, pch = 16, col = colours, ...)
  style <- style[!duplicated(names(style), fromLast = TRUE)]
  do.call(graphics::matplot, c(list(x, values), style))
  if (length(lines) > 1 && length(lines) <= most_in_legend) {
    corner <- if (isTRUE(max(values[1, ]) < max(values[nrow(values), ]))) "topleft" else "topright"
    graphics::legend(corner, names(lines), col = style$col, lwd = 2, bty = "n", cex = 0.8)
  }
}

plot.epi_result <- function(x, which = NULL, ...) {
  record <- if (inherits(x, "epi_comparison")) x$direct else x
  columns <- c(record[["controls"]], record[["states"]])
  stems <- sub("\\[.*", "", names(columns))
  unknown <- setdiff(which, c(stems, names(columns)))
  if (length(unknown) > 0) refuse("there is no state or control `", unknown[[1]], "`")
  shown <- is.null(which) | stems %in% which | names(columns) %in% which
  panels <- split(columns[shown], factor(stems[shown], unique(stems[shown])))
  draw_panels(panels, function(lines, name) {
    draw_lines(record[["time"]], lines, xlab = "time", ylab = name, ...)
  })
  invisible(x)
}

plot.epi_scan <- function(x, which = "objective", ...) {
  rows <- as.data.frame(x)
  unknown <- setdiff(which, names(rows))
  if (length(unknown) > 0) refuse("the scan has no column `", unknown[[1]], "`")
  rows <- rows[order(rows[[1]]), ]
  others <- rows[seq_len(nrow(x$axes))[-1]]
  settings <- unname(Map(paste, names(others), "=", others))
  line <- if (length(others) == 0) "" else do.call(paste, c(settings, sep = ", "))
  draw_panels(rows[which], function(values, name) {
    draw_lines(unique(rows[[1]]), split(values, line), type = "o", xlab = names(rows)[[1]], ylab = name, ...)
  })
  invisible(x)
}

plot.epi_fit <- function(x, ...) {
  draw_panels(x$observations, function(series, name) {
    limits <- range(series$observed, series$fitted, na.rm = TRUE)
    draw_lines(series$time, list(series$fitted), xlab = "time", ylab = name, ylim = limits, ...)
    graphics::points(series$time, series$observed)
  })
  invisible(x)
}
