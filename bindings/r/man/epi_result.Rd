\name{epi_result}
\alias{plot.epi_result}
\alias{plot.epi_scan}
\alias{plot.epi_fit}
\alias{print.epi_result}
\alias{summary.epi_result}
\alias{as.data.frame.epi_result}
\alias{coef.epi_fit}
\title{Look at a Result}
\description{\code{print} gives the verdict, and \code{summary} all that the command would print.}
\usage{
\method{print}{epi_result}(x, ...)

\method{summary}{epi_result}(object, ...)

\method{as.data.frame}{epi_result}(x, ...)

\method{plot}{epi_result}(x, which = NULL, ...)

\method{plot}{epi_scan}(x, which = "objective", ...)

\method{plot}{epi_fit}(x, ...)

\method{coef}{epi_fit}(object, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{which}{The states and controls to draw, by default the first twelve names; or a scan's columns.}
  \item{...}{For \code{plot}, graphical parameters.}
}
\value{
\code{as.data.frame} gives \code{time} and a column for each state and control; for a scan a row for each
point; and for a fit a row for each estimate, with its 95\% interval. \code{coef} gives the estimates.
}
\examples{
if (nzchar(epiopt_path())) plot(epi_solve("lockdown"), c("u", "I"))
}
