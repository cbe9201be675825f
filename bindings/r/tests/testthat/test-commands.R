# Optima are closed forms, or CasADi's.
skip_without_program()

test_that("flows give the published lockdown", {
  problem <- epi_problem(
    end = 100, parameters = list(beta = 0.5, gamma = 0.25),
    states = c(S = 0.99, I = 0.01, R = 0), controls = list(u = c(0, 0.5)),
    flows = list(
      flow("S", "I", ~ beta * (1 - u) * I), flow("I", "R", ~ gamma / 2), flow("I", "R", "gamma/2")
    ),
    constraints = list(fatigue = ~ integral(u) <= 10), minimize = ~ initial(S) - final(S)
  )
  solution <- epi_solve(problem)
  expect_equal(solution$objective, 0.594903, tolerance = 1e-4)
  expect_equal(solution$arcs$u$kind, c("lower", "upper", "lower"))
  expect_named(as.data.frame(solution), c("time", "S", "I", "R", "u"))
  expect_output(print(problem), "valid problem")
  expect_output(print(solution), "optimal")
  expect_output(print(summary(solution)), "fatigue")
})

test_that("arguments are flags, whatever the decimal mark", {
  old <- options(OutDec = ",", digits = 3)
  on.exit(options(old))
  out <- tempfile()
  solution <- epi_solve(
    regulator(), set = list(x0 = -1.23456), scheme = "midpoint", time_limit = 600.5, tol = NULL,
    ipopt = list(max_iter = 1e5), out = out, no_plots = TRUE
  )
  expect_equal(solution$objective, 1.23456^2 / 2, tolerance = 1e-6)
  expect_equal(solution$scheme, "midpoint")
  expect_true(file.exists(file.path(out, "solution.json")) && !file.exists(file.path(out, "report.html")))
})

test_that("mistakes and doubts have the program's words, and no optimum is no error", {
  expect_error(regulator(dynamics = list(x = ~ v)), "^problem.toml:.*name `v`", class = "epiopt_error")
  expect_error(read_problem("siear"), "seiar", class = "epiopt_error")
  expect_error(epi_solve(regulator(), interval = 3), "--intervals", class = "epiopt_error")
  expect_warning(problem <- regulator(list(x0 = 1, spare = 2)), "never used", class = "epiopt_warning")
  expect_silent(epi_solve(problem))
  expect_equal(epi_solve("flatten-the-curve", set = c(beta = 1.2))$status, "infeasible")
})

test_that("a solution or a data frame gives the controls to simulate", {
  problem <- regulator(policies = list(half = list(u = -0.5)))
  expect_equal(epi_simulate(problem)$objective, 1)
  expect_equal(epi_simulate(problem, "half")$objective, 0.5)
  expect_equal(epi_simulate(problem, controls = epi_solve(problem))$objective, 0.5, tolerance = 1e-6)
  expect_equal(final_states(problem, controls = data.frame(time = 0:1, u = -2)), c(x = -1))
  expect_equal(epi_compare(problem)$verdict, "agree")
})

test_that("a scan has a row for each point", {
  for (values in list(1:3, "1:3:3")) {
    rows <- as.data.frame(epi_scan(regulator(), x0 = values, threads = 1))
    expect_equal(rows$objective, (1:3)^2 / 2, tolerance = 1e-4)
  }
})

# By least squares the slope is sum(t*y)/sum(t^2) = 28.5/14.
seen <- data.frame(time = 0:3, y = c(NA, 2.5, 3.7, 6.2))
line <- epi_problem(
  end = 3, parameters = c(slope = 1), states = c(x = 0), dynamics = list(x = ~ slope),
  fit = list(
    parameters = list(slope = c(min = 0, max = 10)),
    observations = list(y = list(csv = seen, model = ~ x, noise = "normal", sd = 0.5))
  )
)

test_that("a fit feeds other commands", {
  fit <- epi_fit(line)
  expect_equal(coef(fit), c(slope = 28.5 / 14), tolerance = 1e-5)
  expect_equal(as.data.frame(fit)$upper, 28.5 / 14 + qnorm(0.975) * 0.5 / sqrt(14), tolerance = 1e-3)
  expect_equal(final_states(line, fitted = fit), c(x = 3 * 28.5 / 14), tolerance = 1e-5)
})

test_that("each result draws a page, and leaves the device as it was", {
  scan <- epi_scan("lockdown", beta = c(0.5, 0.6), budget = c(5, 10))
  results <- list(epi_solve("lockdown"), scan, epi_fit(line))
  pages <- tempfile()
  dir.create(pages)
  grDevices::pdf(file.path(pages, "%d.pdf"), onefile = FALSE)
  lapply(results, plot, xlab = "days", col = "red")
  expect_equal(graphics::par("mfrow"), c(1, 1))
  grDevices::dev.off()
  expect_length(dir(pages), 3)
  expect_error(plot(results[[1]], "v"), "no state or control `v`")
})

test_that("the option names the program before the variable does", {
  old <- options(epiopt.path = "/no/such/epiopt")
  on.exit(options(old))
  expect_error(read_problem("lockdown"), "cannot find the epiopt program at /no/such/epiopt")
})
