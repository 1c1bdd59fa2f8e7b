// std::vector<T> and std::map<std::string, T>, of anything that converts.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "../storage/lists.hpp"
#include "scalar.hpp"

namespace armabridge {
namespace detail {

template <typename T>
T read_element(SEXP list, R_xlen_t i) {
  try {
    return converter<T>::read(VECTOR_ELT(list, i));
  } catch (...) {
    blame_element(list, i);
  }
}

/// Bytes stay with cpp11, which reads them from a raw vector.
template <typename T>
struct default_converter<
    std::vector<T>, std::enable_if_t<is_number<T>() && !std::is_same<T, unsigned char>::value>> {
  static std::vector<T> read(SEXP x) {
    constexpr target type{"std::vector of ", scalar_target<T>().stem, ""};
    const numbers from = numbers_of(x);
    if (!accepts<T>(from.type)) refuse("numbers", type, x);
    std::vector<T> out(static_cast<std::size_t>(from.size));
    read_elements(from, out.data(), type);
    return out;
  }

  static SEXP write(const std::vector<T>& value) {
    return write_elements(value.data(), {0, {value.size(), 1, 1}});
  }
};

template <typename T>
struct default_converter<std::vector<T>, std::enable_if_t<std::is_same<T, bool>::value>> {
  static std::vector<T> read(SEXP x) {
    constexpr target type{"std::vector of ", "bool", ""};
    const numbers from = numbers_of(x);
    if (from.type != storage::logical) refuse("TRUE or FALSE", type, x);
    const auto* values = static_cast<const int*>(from.data);
    for (R_xlen_t i = 0; i < from.size; ++i) {
      if (values[i] == na_integer) refuse_element("TRUE or FALSE", type, from, i, {});
    }
    return std::vector<T>(values, values + from.size);
  }

  static SEXP write(const std::vector<T>& value) {
    SEXP out = allocate_vector(LGLSXP, value.size());
    if (!value.empty()) std::copy(value.begin(), value.end(), LOGICAL(out));
    return out;
  }
};

/// Whether many values of T make a plain vector in R, and not a list.
template <typename T>
constexpr bool is_atomic() {
  return std::is_arithmetic<T>::value || arma::is_cx<T>::value ||
         std::is_same<T, std::string>::value || std::is_same<T, cpp11::r_string>::value ||
         std::is_same<T, cpp11::r_bool>::value;
}

/// A user's class with a constructor from SEXP may have conversions of its own for a container.
template <typename T>
constexpr bool fills_containers() {
  return is_bridged<T>::value || is_text<T>() ||
         (has_reader<T>() && std::is_convertible<T, SEXP>::value);
}

template <typename T>
struct default_converter<std::vector<T>,
                         std::enable_if_t<!is_atomic<T>() && fills_containers<T>()>> {
  static std::vector<T> read(SEXP x) {
    if (TYPEOF(x) != VECSXP) refuse("a list", {"", "std::vector", ""}, x);
    std::vector<T> out;
    out.reserve(static_cast<std::size_t>(Rf_xlength(x)));
    for (R_xlen_t i = 0; i < Rf_xlength(x); ++i) {
      T value = read_element<T>(x, i);
      out.push_back(hand_over(value));
    }
    return out;
  }

  static SEXP write(const std::vector<T>& value) {
    const shield out(allocate_vector(VECSXP, value.size()));
    R_xlen_t i = 0;
    for (const T& each : value) SET_VECTOR_ELT(out, i++, converter<T>::write(each));
    return out;
  }
};

template <typename T>
struct default_converter<std::map<std::string, T>, std::enable_if_t<fills_containers<T>()>> {
  using type = std::map<std::string, T>;
  using atomic = std::integral_constant<bool, is_atomic<T>()>;

  static type read(SEXP x) {
    if (TYPEOF(x) != VECSXP) return read_vector(x, atomic());
    type out;
    for (R_xlen_t i = 0; i < Rf_xlength(x); ++i) {
      T value = read_element<T>(x, i);
      out.emplace(new_name(out, x, i), hand_over(value));
    }
    return out;
  }

  static SEXP write(const type& value) {
    const shield out(write_values(value, atomic()));
    set_names(out, value);
    return out;
  }

 private:
  static std::string new_name(const type& known, SEXP x, R_xlen_t i) {
    std::string name = name_at(x, i);
    if (name.empty()) fail("Expected names for std::map, but element %lld has none.", wide(i + 1));
    if (known.count(name) > 0) {
      fail("Expected different names for std::map, but `%s` is there twice.", name.c_str());
    }
    return name;
  }

  static type read_vector(SEXP x, std::false_type) {
    refuse("a named list", {"", "std::map", ""}, x);
  }
  static type read_vector(SEXP x, std::true_type) {
    type out;
    R_xlen_t i = 0;
    for (const T& value : converter<std::vector<T>>::read(x))
      out.emplace(new_name(out, x, i++), value);
    return out;
  }

  static SEXP write_values(const type& value, std::true_type) {
    std::vector<T> values;
    values.reserve(value.size());
    for (const auto& entry : value) values.push_back(entry.second);
    return converter<std::vector<T>>::write(values);
  }
  static SEXP write_values(const type& value, std::false_type) {
    const shield out(allocate_vector(VECSXP, value.size()));
    R_xlen_t i = 0;
    for (const auto& entry : value) SET_VECTOR_ELT(out, i++, converter<T>::write(entry.second));
    return out;
  }
};

}  // namespace detail
}  // namespace armabridge
