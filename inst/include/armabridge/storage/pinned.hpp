// Armadillo objects that stay on R's memory, for inplace and result.
#pragma once

#include "../hooks/on_memory.hpp"
#include "dense_kind.hpp"

namespace armabridge {
namespace detail {

template <typename T>
class pinned {
  using eT = typename T::elem_type;

 public:
  pinned(eT* memory, const shape& form)
      : memory_(memory), form_(form), value_(memory, form.extent) {}

  /// A copy is another view of the memory, in the shape that it was given at first.
  pinned(const pinned& other) : pinned(other.memory_, other.form_) {}
  pinned& operator=(const pinned&) = delete;

  T& get() { return value_; }
  const T& get() const { return value_; }

  bool is_intact() const {
    return same_extents(dense_kind<T>::shape_of(value_), form_) &&
           (value_.n_elem == 0 || value_.memptr() == memory_);
  }

 private:
  eT* memory_;
  shape form_;
  on_memory<T> value_;
};

}  // namespace detail
}  // namespace armabridge
