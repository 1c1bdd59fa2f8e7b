// Armadillo objects that stay on R's memory, for inplace and result.
#pragma once

#include "dense_kind.hpp"

namespace armabridge {
namespace detail {

/// Matrices and vectors are built as the fixed-size types are. Armadillo then refuses to resize
/// them, and a move or swap copies their elements in place of taking the pointer.
template <typename T>
struct on_memory : T {
  on_memory(typename T::elem_type* memory, const shape& form)
      : T(arma::arma_fixed_indicator(), form.extent[0], memory) {}
};

template <typename eT>
struct on_memory<arma::Mat<eT>> : arma::Mat<eT> {
  on_memory(eT* memory, const shape& form)
      : arma::Mat<eT>(arma::arma_fixed_indicator(), form.extent[0], form.extent[1], 0, memory) {}
};

/// A cube cannot be built that way. It keeps its number of elements, but can be reshaped or moved
/// from, which pinned::is_intact() detects.
template <typename eT>
struct on_memory<arma::Cube<eT>> : arma::Cube<eT> {
  on_memory(eT* memory, const shape& form)
      : arma::Cube<eT>(memory, form.extent[0], form.extent[1], form.extent[2], false, true) {}
};

template <typename T>
class pinned {
  using eT = typename T::elem_type;

 public:
  pinned(eT* memory, const shape& form) : memory_(memory), form_(form), value_(memory, form) {}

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
