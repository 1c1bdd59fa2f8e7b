#pragma once

#include <armabridge.hpp>

struct kept_data {
  arma::mat X;
};

struct kept_model : kept_data {
  double scale = 2;
};

struct counter {
  int count = 0;
};
