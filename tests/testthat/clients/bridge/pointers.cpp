#include "pointers.h"

using cpp11::external_pointer;

[[cpp11::register]] external_pointer<kept_data> keep(const arma::mat& x) {
  return new kept_data{x};
}

[[cpp11::register]] external_pointer<kept_model> keep_model() { return new kept_model; }

[[cpp11::register]] armabridge::list new_counter() {
  return {{"pointer", external_pointer<counter>(new counter)}};
}

[[cpp11::register]] arma::mat kept(const external_pointer<kept_data>& data) { return data->X; }

[[cpp11::register]] int count_up(const armabridge::list& state) {
  const external_pointer<counter> pointer = state["pointer"];
  return ++pointer->count;
}

[[cpp11::register]] bool has_address(
    const armabridge::optional<external_pointer<kept_data>>& data) {
  return data && data->get() != nullptr;
}
