// For arma_check(): finds a write to a const& argument that is a copy of R's object, which the
// monitor cannot see. These are the types whose views drop `const`.
#pragma once

#include <string>

#include "../hooks/armadillo.hpp"
#include "../runtime/monitor.hpp"

namespace armabridge {
namespace detail {

template <typename eT>
void append_bytes(const eT* values, arma::uword count, std::string& to) {
  if (count > 0) to.append(reinterpret_cast<const char*>(values), count * sizeof(eT));
}

inline void append_contents(const void*, std::string&) {}

template <typename eT>
void append_contents(const arma::Mat<eT>* x, std::string& to) {
  append_bytes(x->memptr(), x->n_elem, to);
}

template <typename eT>
void append_contents(const arma::Cube<eT>* x, std::string& to) {
  append_bytes(x->memptr(), x->n_elem, to);
}

template <typename eT>
void append_contents(const arma::SpMat<eT>* x, std::string& to) {
  x->sync();
  append_bytes(x->values, x->n_nonzero, to);
  append_bytes(x->row_indices, x->n_nonzero, to);
  append_bytes(x->col_ptrs, x->n_cols + 1, to);
}

template <typename T>
void append_contents(const arma::field<T>* x, std::string& to) {
  for (arma::uword i = 0; i < x->n_elem; ++i) append_contents(&(*x)(i), to);
}

template <typename T>
class unchanged {
 public:
  unchanged(T value, const char* name) : value_(std::move(value)), name_(name), was_(contents()) {}
  ~unchanged() {
    if (contents() != was_) monitor().report("changed", name_);
  }

  const T& get() const { return value_; }

 private:
  std::string contents() const {
    std::string out;
    append_contents(&value_, out);
    return out;
  }

  T value_;
  const char* name_;
  std::string was_;
};

}  // namespace detail
}  // namespace armabridge
