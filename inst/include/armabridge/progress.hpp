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
  explicit progress(double total, const std::string& name = "") : total_(total) {
    detail::require_r_thread("armabridge::progress");
    SEXP bar = R_NilValue;
    detail::in_r([&] {
      R_FindNamespace(Rf_protect(Rf_mkString("cli")));
      bar = Rf_protect(cli_progress_bar(total, R_NilValue));
      if (!name.empty()) cli_progress_set_name(bar, name.c_str());
      Rf_unprotect(2);
    });
    const detail::shield kept(bar);
    bar_ = R_MakeExternalPtr(bar, Rf_install("armabridge::progress"), bar);
    if (detail::current_frame() == nullptr) return;
    detail::keep_for_call(bar_);
    detail::current_frame()->before_exit = finish;
  }
  progress(const progress&) = delete;
  progress& operator=(const progress&) = delete;

  // R code here could collect the SEXP that the function is returning, so an unfinished bar is
  // left to the call scope if there is one.
  ~progress() {
    if (detail::current_frame() == nullptr) finish(bar_);
  }

  /// Counts finished steps and checks for an interrupt. Steps of other threads are shown at the
  /// next tick outside a parallel region.
  void tick(std::size_t steps = 1) {
    const std::size_t done = done_.fetch_add(steps, std::memory_order_relaxed) + steps;
    if (!detail::may_call_r()) return;
    if (static_cast<double>(done) >= total_) {
      finish(bar_);
    } else if (CLI_SHOULD_TICK) {
      detail::in_r(
          [&] { cli_progress_set(R_ExternalPtrProtected(bar_), static_cast<double>(done)); });
    }
    check_interrupt();
  }

 private:
  /// Does nothing to other objects, or to a bar that is finished. No R jump leaves it.
  static void finish(SEXP bar) {
    if (TYPEOF(bar) != EXTPTRSXP || R_ExternalPtrTag(bar) != Rf_install("armabridge::progress"))
      return;
    void* open = R_ExternalPtrAddr(bar);
    R_ClearExternalPtr(bar);
    if (open != nullptr)
      R_ToplevelExec([](void* x) { cli_progress_done(static_cast<SEXP>(x)); }, open);
  }

  double total_;
  cpp11::sexp bar_;  // Points to cli's bar until that is finished.
  std::atomic<std::size_t> done_{0};
};

}  // namespace
}  // namespace armabridge
