// Matrices, vectors and cubes, of any element type and of fixed or free size.
#pragma once

#include "../storage/dense_kind.hpp"
#include "../storage/write_elements.hpp"
#include "converter.hpp"

namespace armabridge {

template <typename T>
struct converter<T, std::enable_if_t<detail::is_container<T>::value>> {
  static T read(SEXP x) { return copy(detail::inspect_for<T>(x)); }

  static T view(SEXP x) {
    const detail::dense_source from = detail::inspect_for<T>(x);
    if (!from.can_share<eT>()) return copy(from);
    detail::claim_view(from.values.data, false);
    detail::hold_storage(TYPEOF(x) == S4SXP ? detail::slot(x, "x") : x);
    auto* memory = static_cast<eT*>(const_cast<void*>(from.values.data));
    return kind::over(memory, kind::accept(from, kind::name()));
  }

  static SEXP write(const T& value) {
    return detail::write_elements(value.memptr(), kind::shape_of(value));
  }

 private:
  using eT = typename T::elem_type;
  using kind = detail::dense_kind<T>;

  __attribute__((noinline)) static T copy(const detail::dense_source& from) {
    T out = kind::make(kind::accept(from, kind::name()));
    detail::read_dense(from, out.memptr(), kind::name());
    return out;
  }
};

template <typename T>
struct converter<T, std::enable_if_t<detail::is_fixed_size<T>::value>> {
  static T read(SEXP x) {
    using kind = detail::dense_kind<container>;
    const detail::dense_source from = detail::inspect_for<container>(x);
    T out;
    const detail::shape got = kind::accept(from, kind::name());
    if (!detail::same_extents(got, kind::shape_of(out))) {
      detail::fail("Expected %s for a fixed-size %s, but got %s.",
                   detail::describe(kind::shape_of(out)).text, detail::name_of(kind::name()).text,
                   detail::describe(got).text);
    }
    detail::read_dense(from, out.memptr(), kind::name());
    return out;
  }

  static SEXP write(const T& value) { return converter<container>::write(value); }

 private:
  using container = detail::container_of<T>;
};

}  // namespace armabridge
