\name{epi_solve}
\alias{epi_solve}
\alias{epi_compare}
\alias{epi_simulate}
\alias{epi_scan}
\alias{epi_fit}
\title{Solve, Compare, Simulate, Scan or Fit a Problem}
\description{Each runs the \command{epiopt} command of its name.}
\usage{
epi_solve(problem, ...)

epi_compare(problem, ...)

epi_simulate(problem, ..., policy = NULL)

epi_scan(.problem = problem, ..., vary = NULL, problem = NULL)

epi_fit(problem, ...)
}
\arguments{
  \item{problem, .problem}{A problem, the path of a problem file, or the name of a built-in example.}
  \item{...}{The command's flags, as in \code{time_limit = 60}, \code{set = list(beta = 0.4)} and
    \code{sensitivities = TRUE}. A flag that names a file also takes an earlier result, a data
    frame, a matrix or a list of columns.
    Files are kept only with \code{out}. For a scan, also the values of each parameter to vary.}
  \item{policy}{The name of one of the problem's policies.}
  \item{vary}{The values to scan as a named list, for a parameter that has the name of a flag.}
}
\value{
A list with the keys of the command's JSON, and \link[=plot.epi_result]{methods}. A solve that finds no optimum
is no error: check its \code{status}.
}
\examples{
if (nzchar(epiopt_path())) {
  solution <- epi_solve("lockdown", set = list(budget = 5))
  summary(solution)
  epi_simulate("lockdown", controls = solution, set = list(beta = 0.6))
  as.data.frame(epi_scan("lockdown", beta = c(0.4, 0.5, 0.6)))
}
}
