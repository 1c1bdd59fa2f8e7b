// Filling a sparse matrix directly. Its public constructors would copy and check every entry again.
#pragma once

#include "armadillo.hpp"

namespace armabridge {
namespace detail {

template <typename eT>
struct sparse_arrays {
  arma::uword* rows;
  arma::uword* starts;
  eT* values;
};

/// Sets the number of entries, keeping those that fit, and gives write access to them.
template <typename eT>
sparse_arrays<eT> resize_entries(arma::SpMat<eT>& x, arma::uword size) {
  x.mem_resize(size);
  return {arma::access::rwp(x.row_indices), arma::access::rwp(x.col_ptrs),
          arma::access::rwp(x.values)};
}

}  // namespace detail
}  // namespace armabridge
