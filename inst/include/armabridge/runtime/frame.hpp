// What is known about the registered function that is running. See scope.hpp.
#pragma once

#include <cstddef>

#include "error.hpp"

namespace armabridge {
namespace detail {

struct call_frame {
  static constexpr int max_arguments = 65;  // The limit of .Call().

  call_frame* outer;
  std::size_t first_note;
  int outer_warnings;
  int outer_threads;
  int n_views;
  struct {
    const void* memory;
    bool writes;
  } views[max_arguments];
};

/// Null in code that was not entered through the types header.
ARMABRIDGE_LOCAL inline call_frame*& current_frame() {
  static call_frame* frame = nullptr;
  return frame;
}

/// Armadillo finds aliases by comparing objects, so it cannot see that two arguments share R's
/// memory. If one of them writes, `*X = Y * Y` would overwrite its own input.
inline void claim_view(const void* memory, bool writes) {
  call_frame* frame = current_frame();
  if (frame == nullptr || frame->n_views == call_frame::max_arguments) return;
  for (int i = 0; i < frame->n_views; ++i) {
    if (frame->views[i].memory == memory && (writes || frame->views[i].writes)) {
      fail("The same R object was passed twice, once as armabridge::inplace. Pass a copy instead.");
    }
  }
  frame->views[frame->n_views++] = {memory, writes};
}

}  // namespace detail
}  // namespace armabridge
