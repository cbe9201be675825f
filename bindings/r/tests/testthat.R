library(testthat)
library(epiopt)

test_check("epiopt")
