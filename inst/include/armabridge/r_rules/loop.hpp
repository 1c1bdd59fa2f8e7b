// What a translated loop hands back to R: its variables, or the line at which it gave up.
// R/translate-run.R reads both, and so do the copies of it in users' packages: their layout stays.
#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>

#include "calls.hpp"

namespace armabridge {
namespace r {

/// A variable on its way to R.
struct variable : argument {
  template <typename T>
  variable(const char* label, const T& x, mode type, bool has_dim = false, SEXP tags = R_NilValue)
      : argument(x, type, has_dim, tags), name(label) {}
  variable(const char* label, const value& x, mode type) : argument(x, type), name(label) {}

  const char* name;
};

/// Nearly how many rounds the latest loop has run, those of the loops inside it included.
ARMABRIDGE_LOCAL inline double& rounds_run() {
  static double rounds = 0;
  return rounds;
}

/// A list of `exit`, the named variables that are set, and the rounds. Exit 0 is the end of the
/// loop, and the others are its calls of return() and stop(), which R then makes.
ARMABRIDGE_OUTLINE SEXP results(std::initializer_list<variable> variables, int exit = 0) {
  SEXP out = R_NilValue;
  detail::in_r([&] {
    R_xlen_t size = 0;
    for (const variable& x : variables) size += x.storage == unset ? 0 : 1;
    SEXP values = Rf_protect(Rf_allocVector(VECSXP, size));
    SEXP names = Rf_protect(Rf_allocVector(STRSXP, size));
    R_xlen_t at = 0;
    for (const variable& x : variables) {
      if (x.storage == unset) continue;
      SET_STRING_ELT(names, at, Rf_mkCharCE(x.name, CE_UTF8));
      SET_VECTOR_ELT(values, at++, pack(x));
    }
    Rf_setAttrib(values, R_NamesSymbol, names);
    out = Rf_protect(Rf_allocVector(VECSXP, 3));
    SET_VECTOR_ELT(out, 0, Rf_ScalarInteger(exit));
    SET_VECTOR_ELT(out, 1, values);
    SET_VECTOR_ELT(out, 2, Rf_ScalarReal(rounds_run()));
    Rf_unprotect(3);
  });
  return out;
}

inline const char* kind_of_failure(const std::logic_error& cause) {
  if (dynamic_cast<const mistake*>(&cause) != nullptr) return "mistake";
  if (dynamic_cast<const stopped*>(&cause) != nullptr) return "stopped";
  if (dynamic_cast<const other_kind*>(&cause) != nullptr) return "kind";
  if (dynamic_cast<const odd_position*>(&cause) != nullptr) return "position";
  if (dynamic_cast<const not_worth_it*>(&cause) != nullptr) return "slow";
  // Armadillo's own are about sizes.
  return dynamic_cast<const unusual*>(&cause) != nullptr ? "unusual" : "sizes";
}

/// A list of the kind of failure, its line and its cause; and for a value of another kind, the
/// number of the guess and that value.
ARMABRIDGE_COLD SEXP failure(const std::logic_error& cause, int line) {
  const auto* surprise = dynamic_cast<const other_kind*>(&cause);
  SEXP out = R_NilValue;
  detail::in_r([&] {
    const char* fields[] = {"kind", "line", "cause", "guess", "found", ""};
    out = Rf_protect(Rf_mkNamed(VECSXP, fields));
    SET_VECTOR_ELT(out, 0, Rf_mkString(kind_of_failure(cause)));
    SET_VECTOR_ELT(out, 1, Rf_ScalarInteger(line));
    SET_VECTOR_ELT(out, 2, Rf_ScalarString(Rf_mkCharCE(cause.what(), CE_UTF8)));
    if (surprise != nullptr) {
      SET_VECTOR_ELT(out, 3, Rf_ScalarInteger(surprise->at));
      SET_VECTOR_ELT(out, 4, surprise->found.pack());
    }
    Rf_unprotect(1);
  });
  return out;
}

/// The user's stop(), with the message that R has put together.
ARMABRIDGE_FAILS void stop(const value& message) {
  throw stopped(utf8(STRING_ELT(message.source(), 0)));
}

/// Makes `body` put `line` back when it returns, so that a later failure blames the caller's line.
template <typename Body>
auto function(int& line, Body body) {
  return [&line, body](const auto&... arguments) {
    const int caller = line;
    auto result = body(arguments...);
    line = caller;
    return result;
  };
}

/// check_interrupt() for a loop whose rounds may take less time than a look at the clock. While the
/// clock stands still, it skips more and more rounds.
class interrupts {
 public:
  interrupts() { rounds_run() = 0; }
  void check() {
    if (--wait_ == 0) look();
  }

 private:
  __attribute__((noinline)) void look() {
    const int longest_stride = 16;
    const std::int64_t now = detail::coarse_milliseconds();
    rounds_run() += stride_;
    stride_ = now == last_ ? std::min(2 * stride_, longest_stride) : 1;
    wait_ = stride_;
    if (now != last_) check_interrupt();
    last_ = now;
  }

  int wait_ = 1;
  int stride_ = 1;
  std::int64_t last_ = 0;
};

}  // namespace r
}  // namespace armabridge
