library(testthat)
library(PACKAGENAME)

test_check("PACKAGENAME")
