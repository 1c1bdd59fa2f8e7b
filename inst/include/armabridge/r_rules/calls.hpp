// Running R from inside a compiled loop.
#pragma once

#include <chrono>
#include <initializer_list>

#include "values.hpp"

// R.h declares this too, among macros that would spoil other names.
extern "C" void R_FlushConsole();  // NOLINT(readability-redundant-declaration)

namespace armabridge {
namespace r {

using arguments = std::initializer_list<argument>;

/// Calls R's allocator, so it belongs inside in_r(). Code among the values is quoted.
ARMABRIDGE_OUTLINE SEXP make_call(SEXP function, const argument* first, const argument* last) {
  SEXP call = Rf_protect(Rf_allocVector(LANGSXP, last - first + 1));
  SETCAR(call, function);
  for (SEXP cell = CDR(call); first != last; cell = CDR(cell), ++first) {
    if (first->storage == unset) {
      SETCAR(cell, R_MissingArg);
      continue;
    }
    SEXP x = SETCAR(cell, pack(*first));
    if (TYPEOF(x) == LANGSXP || TYPEOF(x) == SYMSXP) {
      SETCAR(cell, Rf_lang2(Rf_findFun(Rf_install("quote"), R_BaseEnv), x));
    }
  }
  Rf_unprotect(1);
  return call;
}

/// Thrown when passing values to R and back costs more than the C++ can have saved.
class not_worth_it : public unusual {
 public:
  not_worth_it() : unusual("so much of it runs in R that compiling the rest gains nothing") {}
};

/// The R functions that stand for the parts of a loop that are not compiled, numbered from 1.
class calls {
 public:
  /// `link` is what make_link() in R/translate-link.R returns, also in users' packages.
  explicit calls(SEXP link)
      : functions_(VECTOR_ELT(link, 0)),
        seconds_(REAL(VECTOR_ELT(link, 1))),
        tolls_(REAL(VECTOR_ELT(link, 2))),
        may_give_up_(VECTOR_ELT(link, 3)),
        memos_(Rf_xlength(functions_)),
        start_(now()) {}

  value operator()(int k, arguments given) { return run(k, given.begin(), given.end(), false); }

  /// For an assignment to a part of the first argument, which R must copy because C++ holds it.
  value replace(int k, const argument* first, const argument* last) {
    return run(k, first, last, true);
  }
  value replace(int k, arguments given) { return replace(k, given.begin(), given.end()); }

  /// The labels of what function `k` returns. R is asked again only if the labels, types or shapes
  /// of the arguments change, or the values of those after the first `by_shape`.
  template <typename = void>
  __attribute__((noinline)) SEXP labels_from(int k, arguments given, std::size_t by_shape = 99) {
    memo& last = memos_[k - 1];
    facts_.clear();
    bool is_same = last.is_set;
    std::size_t i = 0;
    for (const argument& x : given) {
      facts_.push_back(static_cast<double>(x.rank + 4 * x.storage));
      for (const arma::uword extent : x.extents) facts_.push_back(static_cast<double>(extent));
      if (i >= by_shape && x.is_numbers()) facts_.insert(facts_.end(), x.data, x.data + x.size());
      is_same = is_same && are_alike(last.inputs[i], x.attributes);
      ++i;
    }
    if (is_same && facts_ == last.facts) return last.result;
    memo next{true, facts_, {}, {}};
    for (const argument& x : given) next.inputs.emplace_back(x.attributes);
    const value made = run(k, given.begin(), given.end(), true);
    next.result = labels_of(made.source());
    last = std::move(next);
    return last.result;
  }

 private:
  struct memo {
    bool is_set = false;
    std::vector<double> facts;
    std::vector<labels> inputs;
    labels result;
  };

  static bool are_alike(SEXP x, SEXP y) {
    const int as_identical_does = 16;
    return x == y || (TYPEOF(x) == TYPEOF(y) && TYPEOF(x) != CHARSXP &&
                      R_compute_identical(x, y, as_identical_does) == TRUE);
  }

  static double now() {
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(time).count();
  }

  /// With `is_extra`, R alone would not have spent this time.
  template <typename = void>
  __attribute__((noinline)) value run(int k, const argument* first, const argument* last,
                                      bool is_extra) {
    detail::save_rng();
    detail::deliver_notes();
    const double called = now();
    double entered = called;
    SEXP result = R_NilValue;
    detail::in_r([&] {
      SEXP call = Rf_protect(make_call(VECTOR_ELT(functions_, k - 1), first, last));
      entered = now();
      result = Rf_eval(call, R_BaseEnv);
      Rf_unprotect(1);
    });
    value out(result);
    const double ended = now();
    seconds_[k - 1] += ended - called;
    const double useful = is_extra ? 0 : std::max(ended - entered - tolls_[k - 1], 0.0);
    useful_ += useful;
    wasted_ += ended - called - useful;
    weigh(ended - start_);
    return out;
  }

  void weigh(double elapsed) {
    const double patience = 0.02;
    const double least_gain = 5;
    const double compiled = elapsed - useful_ - wasted_;
    const bool is_slow = wasted_ > patience && wasted_ > 0.1 * useful_ + least_gain * compiled;
    if (!is_slow || may_give_up_ == R_NilValue) return;
    if (Rf_asLogical(detail::call_function(may_give_up_, R_BaseEnv)) == TRUE) throw not_worth_it();
    may_give_up_ = R_NilValue;
  }

  SEXP functions_;
  double* seconds_;
  const double* tolls_;
  SEXP may_give_up_;
  std::vector<memo> memos_;
  std::vector<double> facts_;
  double start_;
  double useful_ = 0;
  double wasted_ = 0;
};

/// For a function that is run again if the loop is. So it must not call the user's functions, or
/// change or read an environment.
ARMABRIDGE_OUTLINE const value& inert(const value& x) {
  const int type = TYPEOF(x.source());
  require(Rf_isFunction(x.source()) == FALSE && type != ENVSXP && type != EXTPTRSXP &&
              Rf_isS4(x.source()) == FALSE && Rf_inherits(x.source(), "data.table") == FALSE,
          "a value is a function, an environment, an S4 object or a data.table");
  return x;
}

/// For `[`, whose methods for other classes may read their subscripts as code.
ARMABRIDGE_OUTLINE const value& subscripted(const value& x) {
  bool is_known = Rf_isObject(x.source()) == FALSE;
  for (const char* name :
       {"data.frame", "factor", "ts", "table", "Date", "POSIXct", "lm", "dist"}) {
    is_known = is_known || Rf_inherits(x.source(), name) == TRUE;
  }
  require(is_known, "a value has a class with subscripts of its own");
  return inert(x);
}

ARMABRIDGE_OUTLINE void flush_console() {
  detail::in_r([] { R_FlushConsole(); });
}

/// Stands for a variable that has no value, among those that R code may read.
inline argument if_set(const argument& x) { return x.storage == unset ? argument() : x; }

}  // namespace r
}  // namespace armabridge
