\name{epi_problem}
\alias{epi_problem}
\alias{flow}
\alias{read_problem}
\alias{write_problem}
\alias{format.epi_problem}
\title{Describe, Read or Write a Problem}
\description{
\code{epi_problem} writes the problem file that its arguments stand for, and \code{read_problem} reads one.
The \command{epiopt} program checks both.
}
\usage{
epi_problem(end = NULL, parameters = NULL, states = NULL, controls = NULL,
  flows = NULL, constraints = NULL, minimize = NULL, maximize = NULL, ...,
  time = NULL, objective = NULL, variables = NULL, fit = NULL)

flow(from = NULL, to = NULL, rate = NULL, total = NULL, name = NULL)

read_problem(path)

write_problem(problem, path)

\method{format}{epi_problem}(x, ...)
}
\arguments{
  \item{end}{The end of the horizon.}
  \item{parameters}{A named list of numbers, expressions, named vectors, matrices or data frames.}
  \item{states}{Initial values by name, or for each state a list of keys such as \code{initial} and \code{min}.}
  \item{controls, variables}{For each name a pair of bounds, or a list of keys such as \code{max} and \code{hold}.}
  \item{flows}{A list of \code{flow}s.}
  \item{constraints}{A named list of comparisons.}
  \item{minimize, maximize}{The objective.}
  \item{time, objective, ...}{Any other table of a problem file, such as \code{dynamics}, \code{sets},
    \code{series} or \code{outputs}, as a named list. \code{stages} is a list of such lists.}
  \item{fit}{A list of \code{parameters}, each with its pair of bounds, and of \code{observations}, each with a
    data frame as \code{csv} or with \code{times} and \code{values}.}
  \item{from, to}{States. \code{NULL} is the outside.}
  \item{rate, total}{The flow for each person in the source, or in all.}
  \item{name}{A name by which expressions can use the flow's total.}
  \item{path}{A problem file. \code{read_problem} also takes the name of a built-in example.}
  \item{problem, x}{A problem.}
}
\details{
An expression is a formula with no left side, or text. Only text can hold what R cannot parse, such as
\code{"sum(I[b] for b in age)"}. Names in a formula are the problem's own, never R's variables.

A data frame stands wherever a CSV file can. A named vector or a matrix with \code{dimnames} is indexed by the
set that has its labels. If there is none, it declares one, named by the key (\code{"N[age]"}), by the names of
its \code{dimnames}, by the one undeclared set that other keys mention, or else \code{group}.
}
\value{
A problem: a list with the keys of \command{epiopt check --json}. \code{format} gives the text of its file.
Bad input is an error of class \code{epiopt_error}, and a doubt is a warning of class \code{epiopt_warning}.
}
\seealso{\code{\link{epi_solve}}}
\examples{
if (nzchar(epiopt_path())) {
  problem <- epi_problem(
    end = 100,
    parameters = list(beta = 0.5, gamma = 0.25),
    states = c(S = 0.99, I = 0.01, R = 0),
    controls = list(u = c(0, 0.5)),
    flows = list(flow("S", "I", ~ beta * (1 - u) * I), flow("I", "R", ~ gamma)),
    constraints = list(fatigue = ~ integral(u) <= 10),
    minimize = ~ final(R)
  )
  cat(format(problem))
}
}
