// Calling R's C API from C++ without skipping destructors.
#pragma once

#include <cpp11/protect.hpp>

#include "../config.hpp"

namespace armabridge {
namespace detail {

/// Keeps an object from R's collector until the end of a block.
class shield {
 public:
  explicit shield(SEXP object) : object_(Rf_protect(object)) {}
  shield(const shield&) = delete;
  shield& operator=(const shield&) = delete;
  ~shield() { Rf_unprotect(1); }
  operator SEXP() const { return object_; }

 private:
  SEXP object_;
};

/// Not a lambda: for one inside a hidden function, GCC hides cpp11's static token but shares its
/// guard between libraries, so the second library to be loaded would never create its token.
struct r_task {
  void (*code)(void*);
  void* data;

  SEXP operator()() const {
    code(data);
    return R_NilValue;
  }
};

/// One instance of cpp11's machinery serves every caller, which shortens each build.
ARMABRIDGE_OUTLINE void call_r(void (*code)(void*), void* data) {
  cpp11::unwind_protect(r_task{code, data});
}

/// Runs `code`, which may raise an R condition but must not throw or own C++ resources.
template <typename Code>
void in_r(Code code) {
  call_r([](void* data) { (*static_cast<Code*>(data))(); }, &code);
}

}  // namespace detail
}  // namespace armabridge
