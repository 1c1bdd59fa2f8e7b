// What inplace, result and named share: they hold an Armadillo object, reached with * and ->.
#pragma once

#include <utility>

#include "../hooks/armadillo.hpp"

namespace armabridge {

/// The wrappers do not derive from T. Armadillo's templates would not recognise them, and a move
/// into a plain T would carry off a pointer into R's memory.
template <typename Wrapper, typename T>
class handle {
 public:
  T& operator*() { return self().get(); }
  const T& operator*() const { return self().get(); }
  T* operator->() { return &self().get(); }
  const T* operator->() const { return &self().get(); }
  operator T&() { return self().get(); }
  operator const T&() const { return self().get(); }

  template <typename... Index>
  decltype(auto) operator()(const Index&... index) {
    return self().get()(index...);
  }
  template <typename... Index>
  decltype(auto) operator()(const Index&... index) const {
    return self().get()(index...);
  }

  decltype(auto) operator[](arma::uword i) { return self().get()[i]; }
  decltype(auto) operator[](arma::uword i) const { return self().get()[i]; }

  template <typename U>
  T& operator+=(const U& other) {
    self().get() += other;
    return self().get();
  }
  template <typename U>
  T& operator-=(const U& other) {
    self().get() -= other;
    return self().get();
  }
  template <typename U>
  T& operator*=(const U& other) {
    self().get() *= other;
    return self().get();
  }
  template <typename U>
  T& operator/=(const U& other) {
    self().get() /= other;
    return self().get();
  }
  template <typename U>
  T& operator%=(const U& other) {
    self().get() %= other;
    return self().get();
  }

 private:
  Wrapper& self() { return static_cast<Wrapper&>(*this); }
  const Wrapper& self() const { return static_cast<const Wrapper&>(*this); }
};

}  // namespace armabridge
