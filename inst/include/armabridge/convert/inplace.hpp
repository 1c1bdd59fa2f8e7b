// inplace<T>: a parameter that changes the caller's object on purpose.
#pragma once

#include "../storage/pinned.hpp"
#include "dense.hpp"
#include "handle.hpp"

namespace armabridge {
namespace detail {

/// R keeps `1:n` as a rule, which sum() and saveRDS() go on using after the memory is changed.
template <typename eT>
bool may_be_compact_sequence(SEXP x, const numbers& values) {
  if (ALTREP(x) == 0 || values.size < 2) return false;
  const auto* data = static_cast<const eT*>(values.data);
  const auto step = [&](R_xlen_t i) {
    return arma::cx_double(data[i]) - arma::cx_double(data[i - 1]);
  };
  for (R_xlen_t i = 2; i < values.size; ++i) {
    if (step(i) != step(1)) return false;
  }
  return step(1) == 1.0 || step(1) == -1.0;
}

}  // namespace detail

template <typename T>
class inplace : public handle<inplace<T>, T> {
  using eT = typename T::elem_type;
  using kind = detail::dense_kind<T>;
  static_assert(detail::is_container<T>::value &&
                    detail::native_storage<eT>() != detail::storage::none,
                "armabridge::inplace needs a Mat, Col, Row or Cube of double, int or cx_double, "
                "the types that R stores.");

 public:
  explicit inplace(SEXP x) : inplace(x, accept(x)) {}

  /// A copy is another view of the same R object.
  inplace(const inplace&) = default;

  // The few changes that Armadillo lets through would leave R with the wrong numbers.
  ~inplace() {
    if (value_.is_intact()) return;
    detail::post_once(
        detail::note::error,
        "An armabridge::inplace argument cannot change size, or be swapped or moved.");
  }

  inplace& operator=(const inplace& other) {
    if (this != &other) get() = other.get();
    return *this;
  }
  template <typename Expression>
  inplace& operator=(const Expression& value) {
    get() = value;
    return *this;
  }

  T& get() { return value_.get(); }
  const T& get() const { return value_.get(); }
  SEXP object() const { return object_; }

 private:
  inplace(SEXP x, const detail::shape& form) : object_(x), value_(memory_of(x, form), form) {}

  static detail::shape accept(SEXP x) {
    detail::target type = kind::name();
    type.wrapper = "armabridge::inplace";
    const detail::numbers values = detail::numbers_of(x);
    if (values.type != detail::native_storage<eT>()) {
      detail::fail(
          "Expected %s storage for %s, but got %s, and a converted copy would be changed "
          "in its place.",
          Rf_type2char(detail::native_sexptype<eT>()), detail::name_of(type).text,
          detail::describe(x).text);
    }
    if (detail::may_be_compact_sequence<eT>(x, values)) {
      detail::fail(
          "Expected stored numbers for %s, but got a compact sequence such as 1:n. "
          "Run x <- x + 0L first.",
          detail::name_of(type).text);
    }
    using source = detail::dense_source;
    return kind::accept(source{x, source::layout::array, detail::shape_of(x), values, {}}, type);
  }

  static eT* memory_of(SEXP x, const detail::shape& form) {
    eT* data = nullptr;
    if (form.size() > 0) detail::in_r([&] { data = detail::writable_data<eT>(x); });
    detail::hold_storage(x);
    return data;
  }

  cpp11::sexp object_;
  detail::pinned<T> value_;
};

template <typename T>
struct converter<inplace<T>> {
  static inplace<T> read(SEXP x) { return inplace<T>(x); }
  static SEXP write(const inplace<T>& value) { return value.object(); }
};

}  // namespace armabridge
