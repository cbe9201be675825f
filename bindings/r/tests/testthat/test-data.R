skip_without_program()

ages <- c("0-17", "65+")
sizes <- stats::setNames(c(10, 100), ages)
# Not symmetric, and with its rows in another order than the set's.
contacts <- matrix(c(3, 1, 4, 2), 2, dimnames = list(rev(ages), ages))
people <- data.frame(age = factor(ages), n = c(10, 100))
product <- c("x[0-17]" = 210, "x[65+]" = 430)

# The final x is the product of C and N.
mixing <- function(parameters, ...) {
  epi_problem(
    end = 1, parameters = parameters, states = list("x[age]" = 0),
    dynamics = list("x[a]" = "sum(C[a, b]*N[b] for b in age)"), ...
  )
}

test_that("each form of data gives the same problem and file", {
  problems <- list(
    mixing(list(N = sizes, C = contacts)),
    mixing(list("N[age]" = c(10, 100), "C[age, age]" = rbind(1:2, 3:4)), sets = list(age = ages)),
    mixing(
      list("N[age]" = people, "C[age, age]" = as.data.frame(contacts)),
      sets = list(age = ages)
    )
  )
  for (problem in problems) {
    expect_equal(final_states(problem), product)
    dir.create(folder <- tempfile())
    expect_equal(final_states(read_problem(write_problem(problem, file.path(folder, "saved.toml")))), product)
  }
})

test_that("set takes vectors and labels", {
  problem <- mixing(list("N[age]" = 1, "C[age, age]" = 1), sets = list(age = ages))
  expect_equal(final_states(problem, set = list(N = rev(sizes), C = contacts)), product)
  expect_equal(final_states(problem, set = list(N = c(10, 100), C = rbind(1:2, 3:4))), product)
})

test_that("a series may be dated, in a list, a data frame or a file", {
  supply <- data.frame(date = as.Date(c("2021-03-01", "2021-03-11")), s = c(0, 4))
  old <- setwd(tempdir())
  on.exit(setwd(old))
  utils::write.csv(supply, "supply.csv", row.names = FALSE)
  forms <- list(list(times = supply$date, values = supply$s), list(csv = supply), list(csv = "supply.csv"))
  for (form in forms) {
    problem <- epi_problem(
      end = 10, time = list(start_date = supply$date[[1]]), states = c(x = 0),
      series = list(s = c(form, interpolate = "linear")), dynamics = list(x = ~ s)
    )
    expect_equal(final_states(problem), c(x = 20))
  }
})

test_that("any text and number survive the file", {
  set.seed(1)
  for (trial in 1:10) {
    characters <- c("\"", "'", "\\", "\n", "\t", "\x01", "\x7f", " ", "#", "</", "<\\/", "\u03b2")
    title <- paste(c("a", sample(characters), "z"), collapse = "")
    x0 <- runif(1, -1, 1) * 10^sample(-30:30, 1)
    problem <- regulator(list(x0 = x0), title = title)
    expect_identical(problem$title, title)
    expect_identical(as.double(problem$parameters$x0), x0)
  }
})

test_that("a path means nothing to a shell", {
  path <- write_problem(regulator(), file.path(tempdir(), "-it's $(exit 1) & `more`; %PATH%.toml"))
  expect_equal(epi_solve(path)$objective, 0.5, tolerance = 1e-6)
})

test_that("a table may be a matrix or a list of columns", {
  skip_without_program()
  expect_equal(epi_simulate(regulator(), controls = list(time = 0:1, u = c(-1, -1)))$objective, 1)
  # One u for both starts: the mean of u^2 + (x0 + u)^2 is least at u = -1.
  expect_equal(epi_solve(regulator(), draws = cbind(x0 = c(1, 3)))$objective, 3, tolerance = 1e-4)
  expect_error(epi_simulate(regulator(), controls = list(time = 0:1, u = 1)), "differ in length")
})

test_that("a fit takes pairs of bounds, and times and values", {
  skip_without_program()
  seen <- list(times = c(1, 2, 2.5, 3), values = c(2.5, 3.7, NA, 6.2), model = "x", noise = "normal", sd = 1)
  problem <- epi_problem(
    end = 3, parameters = c(slope = 1), states = c(x = 0), dynamics = list(x = ~ slope),
    fit = list(parameters = list(slope = c(0, 10)), observations = list(y = seen))
  )
  # By least squares.
  expect_equal(coef(epi_fit(problem)), c(slope = 28.5 / 14), tolerance = 1e-5)
})

test_that("a scan takes its problem by name, and a parameter called p", {
  skip_without_program()
  problem <- regulator(parameters = list(x0 = ~ p, p = 1))
  for (scan in list(epi_scan(problem, p = 2:3), epi_scan(problem = problem, p = 2:3))) {
    expect_equal(as.data.frame(scan)$objective, c(2, 4.5), tolerance = 1e-4)
  }
})

test_that("a formula may have R's own if, remainder and pmin", {
  skip_without_program()
  rate <- ~ if (t %% 2 < 1) pmin(3, 4) else pmax(-1, -2)
  expect_equal(final_states(epi_problem(end = 3, states = c(x = 0), dynamics = list(x = rate))), c(x = 5))
})
