// Armadillo objects that stay on R's memory, for inplace and result.
#pragma once

#include "dense_kind.hpp"

namespace armabridge {
namespace detail {

/// Matrices and vectors are built as the fixed-size types are. Armadillo then refuses to resize
/// them, and a move or swap copies their elements in place of taking the pointer.
template <typename T>
struct pinned : T {
  pinned(typename T::elem_type* memory, const shape& form)
      : T(arma::arma_fixed_indicator(), form.extent[0], memory) {}
};

template <typename eT>
struct pinned<arma::Mat<eT>> : arma::Mat<eT> {
  pinned(eT* memory, const shape& form)
      : arma::Mat<eT>(arma::arma_fixed_indicator(), form.extent[0], form.extent[1], 0, memory) {}
};

/// A cube cannot be built that way. It keeps its number of elements, but can be reshaped or moved
/// from, so its owner checks with is_still_on().
template <typename eT>
struct pinned<arma::Cube<eT>> : arma::Cube<eT> {
  pinned(eT* memory, const shape& form)
      : arma::Cube<eT>(memory, form.extent[0], form.extent[1], form.extent[2], false, true) {}
};

template <typename T>
bool is_still_on(const pinned<T>& value, const void* memory, const shape& form) {
  return same_extents(dense_kind<T>::shape_of(value), form) &&
         (value.n_elem == 0 || value.memptr() == memory);
}

}  // namespace detail
}  // namespace armabridge
