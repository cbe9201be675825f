skip_without_program <- function() {
  testthat::skip_if(!nzchar(epiopt_path()) && !nzchar(Sys.getenv("CI")), "the program is not installed")
}

# With x' = u from x = x0, the least of the objective is x0^2/2, at u = -x0/2.
regulator <- function(parameters = list(x0 = 1), dynamics = list(x = ~ u), ...) {
  epi_problem(
    end = 1, parameters = parameters, states = list(x = ~ x0), controls = list(u = c(-Inf, 10)),
    dynamics = dynamics, minimize = ~ integral(u^2) + final(x^2), ...
  )
}

final_states <- function(problem, ...) {
  vapply(epi_simulate(problem, ...)$states, utils::tail, 0, 1)
}
