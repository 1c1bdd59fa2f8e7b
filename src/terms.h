// The `x` of a fit: a matrix, or the terms that model_design() in R/model-design.R describes.
#pragma once

#include <armabridge.hpp>
#include <armabridge/models/predictors.hpp>

/// `terms` is NULL if `x` holds the matrix. The result borrows from both.
armabridge::detail::predictors read_predictors(const arma::mat& x, SEXP terms);
