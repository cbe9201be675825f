\name{epiopt_path}
\alias{epiopt_path}
\title{Find the Program}
\description{
The package runs the \command{epiopt} program. It is looked for by the option \code{epiopt.path}, then by the
environment variable \env{EPIOPT_PATH}, then on the \env{PATH}.
}
\usage{epiopt_path()}
\value{The program's path, or \code{""} if there is none.}
\examples{epiopt_path()}
