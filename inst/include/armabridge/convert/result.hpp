// result<T>: a return value that lives in R's memory from the start, so returning it is free.
#pragma once

#include "../hooks/expressions.hpp"
#include "../storage/pinned.hpp"
#include "dense.hpp"
#include "handle.hpp"

namespace armabridge {
namespace detail {

template <typename E>
shape expression_shape(const E& value, int rank) {
  const arma::SizeCube n = expression_size(value);
  return rank == 0 ? shape{0, {n.n_rows * n.n_cols, 1, 1}}
                   : shape{rank, {n.n_rows, n.n_cols, n.n_slices}};
}

}  // namespace detail

template <typename T>
class result : public handle<result<T>, T> {
  using eT = typename T::elem_type;
  using kind = detail::dense_kind<T>;
  using uword = arma::uword;
  static_assert(detail::is_container<T>::value &&
                    detail::native_storage<eT>() != detail::storage::none,
                "armabridge::result needs a Mat, Col, Row or Cube of double, int or cx_double, "
                "the types that R stores.");

  template <int rank>
  using if_rank = std::enable_if_t<rank == kind::rank, int>;

 public:
  /// Sized like T's own constructors: zeros, unless a value such as arma::fill::none follows.
  template <typename Fill = arma::fill::fill_zeros, int rank = 0, if_rank<rank> = 0>
  explicit result(uword n, arma::fill::fill_class<Fill> = arma::fill::zeros)
      : result(detail::shape{rank, {n, 1, 1}}) {
    fill(Fill());
  }
  template <typename Fill = arma::fill::fill_zeros, int rank = 2, if_rank<rank> = 0>
  result(uword n_rows, uword n_cols, arma::fill::fill_class<Fill> = arma::fill::zeros)
      : result(detail::shape{rank, {n_rows, n_cols, 1}}) {
    fill(Fill());
  }
  template <typename Fill = arma::fill::fill_zeros, int rank = 3, if_rank<rank> = 0>
  result(uword n_rows, uword n_cols, uword n_slices,
         arma::fill::fill_class<Fill> = arma::fill::zeros)
      : result(detail::shape{rank, {n_rows, n_cols, n_slices}}) {
    fill(Fill());
  }

  /// An element-wise expression, such as a + b, is evaluated straight into R's memory.
  template <typename E, typename = typename E::elem_type,
            std::enable_if_t<detail::knows_size<E>::value, int> = 0>
  result(const E& expression) : result(detail::expression_shape(expression, kind::rank)) {
    get() = expression;
  }

  /// Any other is evaluated, then copied.
  template <typename E, typename = typename E::elem_type,
            std::enable_if_t<!detail::knows_size<E>::value, int> = 0>
  result(const E& expression) : result(static_cast<const T&>(expression), copy_tag()) {}

  result(const result& other) : result(other.get(), copy_tag()) {}
  result(result&& other) noexcept : object_(std::move(other.object_)), value_(other.value_) {
    if (!other.value_.is_intact()) get() = std::move(other.get());
  }

  // A cube that was moved from has left its pointer with another.
  ~result() {
    if (!value_.is_intact()) detail::keep_for_call(object_);
  }

  result& operator=(const result& other) {
    if (this != &other) get() = other.get();
    return *this;
  }
  template <typename Expression>
  result& operator=(const Expression& value) {
    get() = value;
    return *this;
  }

  T& get() { return value_.get(); }
  const T& get() const { return value_.get(); }

  /// The R object itself, unless a cube has been reshaped or has moved to other memory.
  SEXP object() const { return value_.is_intact() ? object_.data() : converter<T>::write(get()); }

 private:
  struct copy_tag {};

  explicit result(const detail::shape& form)
      : object_(allocate(form)),
        value_(form.size() == 0 ? nullptr : detail::writable_data<eT>(object_), form) {}
  result(const T& value, copy_tag) : result(kind::shape_of(value)) { get() = value; }

  static SEXP allocate(const detail::shape& form) {
    detail::require_r_thread("armabridge::result");
    return detail::allocate_array(detail::native_sexptype<eT>(), form);
  }

  void fill(arma::fill::fill_none) {}
  template <typename Fill>
  void fill(Fill) {
    static_assert(std::is_same<Fill, arma::fill::fill_zeros>::value ||
                      std::is_same<Fill, arma::fill::fill_ones>::value,
                  "armabridge::result takes arma::fill::zeros, ones or none.");
    get().fill(eT(std::is_same<Fill, arma::fill::fill_ones>::value ? 1 : 0));
  }

  cpp11::sexp object_;
  detail::pinned<T> value_;
};

/// Copies, because the result may be changed after R has it. Returning it from a registered
/// function does not come through here; see signatures.hpp.
template <typename T>
struct converter<result<T>> {
  static SEXP write(const result<T>& value) { return converter<T>::write(*value); }
};

/// Gives up a result without a copy, for use in a list: `"x"_nm = armabridge::to_r(std::move(x))`.
template <typename T>
cpp11::sexp to_r(result<T>&& value) {
  const result<T> taken(std::move(value));
  return taken.object();
}

}  // namespace armabridge
