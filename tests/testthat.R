library(testthat)
library(armabridge)

test_check("armabridge")
