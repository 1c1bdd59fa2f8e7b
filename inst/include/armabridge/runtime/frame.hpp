// What is known about the registered function that is running. See scope.hpp.
#pragma once

#include <cpp11/R.hpp>
#include <cstddef>

#include "error.hpp"

namespace armabridge {
namespace detail {

struct call_frame {
  static constexpr int max_arguments = 65;  // The limit of .Call().

  call_frame* outer;
  const char* routine;  // As cpp11 names it: "_<package>_<function>".
  void* body;           // The closure that converts the arguments and calls the function.
  std::size_t body_size;
  std::size_t first_note;
  int outer_warnings;
  int outer_threads;
  SEXP kept;                  // Null, or a preserved pairlist.
  void (*before_exit)(SEXP);  // Called on each kept object, if set.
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

/// Keeps an object from R's collector until the running call ends, or for good outside a scope.
ARMABRIDGE_COLD void keep_for_call(SEXP object) {
  call_frame* frame = current_frame();
  if (frame == nullptr) return R_PreserveObject(object);
  Rf_protect(object);
  if (frame->kept == nullptr) {
    frame->kept = Rf_cons(R_NilValue, R_NilValue);
    R_PreserveObject(frame->kept);
  }
  SETCDR(frame->kept, Rf_cons(object, CDR(frame->kept)));
  Rf_unprotect(1);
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
