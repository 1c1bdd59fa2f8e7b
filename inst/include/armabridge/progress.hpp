// An opt-in progress bar, drawn by cli. A package needs cli in LinkingTo and Imports.
#pragma once

#include <cpp11/sexp.hpp>
#include <string>

#include "runtime/interrupt.hpp"
// This header needs the macros that cpp11 defines.
#include <cli/progress.h>

namespace armabridge {

// cli keeps its timer in a variable of each source file, so each file gets its own class.
namespace {

class progress {
 public:
  explicit progress(double total, const std::string& name = "") {
    detail::require_r_thread("armabridge::progress");
    SEXP bar = R_NilValue;
    detail::in_r([&] {
      R_FindNamespace(Rf_protect(Rf_mkString("cli")));
      bar = Rf_protect(cli_progress_bar(total, R_NilValue));
      if (!name.empty()) cli_progress_set_name(bar, name.c_str());
      Rf_unprotect(2);
    });
    bar_ = bar;
  }
  progress(const progress&) = delete;
  progress& operator=(const progress&) = delete;

  // A destructor must not be left by an R jump, so R runs this one at top level.
  ~progress() {
    R_ToplevelExec([](void* bar) { cli_progress_done(static_cast<SEXP>(bar)); }, bar_.data());
  }

  /// Counts finished steps and checks for an interrupt. Steps of other threads are shown at the
  /// next tick outside a parallel region.
  void tick(std::size_t steps = 1) {
    const std::size_t done = done_.fetch_add(steps, std::memory_order_relaxed) + steps;
    if (!detail::may_call_r()) return;
    if (CLI_SHOULD_TICK) detail::in_r([&] { cli_progress_set(bar_, static_cast<double>(done)); });
    check_interrupt();
  }

 private:
  cpp11::sexp bar_;
  std::atomic<std::size_t> done_{0};
};

}  // namespace
}  // namespace armabridge
