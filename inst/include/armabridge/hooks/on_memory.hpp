// Armadillo objects that cannot leave the memory that they were given.
#pragma once

#include "armadillo.hpp"

namespace armabridge {
namespace detail {

/// Matrices and vectors are built as the fixed-size types are. Armadillo then refuses to resize
/// them, and a move or swap copies their elements in place of taking the pointer.
template <typename T>
struct on_memory : T {
  on_memory(typename T::elem_type* memory, const arma::uword* extent)
      : T(arma::arma_fixed_indicator(), extent[0], memory) {}
};

template <typename eT>
struct on_memory<arma::Mat<eT>> : arma::Mat<eT> {
  on_memory(eT* memory, const arma::uword* extent)
      : arma::Mat<eT>(arma::arma_fixed_indicator(), extent[0], extent[1], 0, memory) {}
};

/// A cube cannot be built that way. It keeps its number of elements, but can be reshaped or moved
/// from, which pinned::is_intact() detects.
template <typename eT>
struct on_memory<arma::Cube<eT>> : arma::Cube<eT> {
  on_memory(eT* memory, const arma::uword* extent)
      : arma::Cube<eT>(memory, extent[0], extent[1], extent[2], false, true) {}
};

}  // namespace detail
}  // namespace armabridge
