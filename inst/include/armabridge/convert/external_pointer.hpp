// cpp11::external_pointer<T>, checked: on the way to R it is tagged with its type, and on the way
// back a pointer that was tagged with another type is refused.
#pragma once

#include <cxxabi.h>

#include <cstdlib>
#include <cstring>
#include <string>
#include <typeinfo>

#include "../storage/target.hpp"
#include "converter.hpp"

#if defined(__GXX_RTTI)
namespace armabridge {
namespace detail {

/// A type that this library has made or taken pointers to.
struct pointee {
  SEXP tag;  // The symbol "armabridge <size> <mangled name>"; an incomplete type has size 0.
  void (*throw_pointer)(void*);
  void* (*catch_pointer)(void (*)(void*), void*);
  const char* (*object_type)(void*);
  const pointee* next;
};

ARMABRIDGE_LOCAL inline const pointee*& known_pointees() {
  static const pointee* first = nullptr;
  return first;
}

template <typename T, typename = void>
struct pointee_traits {
  static constexpr std::size_t size = 0;
  static void throw_pointer(void*) {}
  static void* catch_pointer(void (*)(void*), void*) { return nullptr; }
  static const char* object_type(void*) { return ""; }
};

template <typename T>
struct pointee_traits<T, decltype(void(std::declval<T*>() + sizeof(T)))> {
  static constexpr std::size_t size = sizeof(T);

  // Throwing and catching is the one way to convert, at run time, to a base class.
  // NOLINTBEGIN(misc-throw-by-value-catch-by-reference)
  static void throw_pointer(void* address) { throw static_cast<T*>(address); }
  static void* catch_pointer(void (*other)(void*), void* address) {
    try {
      other(address);
    } catch (T* base) {
      return base;
    } catch (...) {
    }
    return nullptr;
  }
  // NOLINTEND(misc-throw-by-value-catch-by-reference)

  /// The mangled name of the object's own class, which may derive from T.
  static const char* object_type(void* address) { return typeid(*static_cast<T*>(address)).name(); }
};

template <typename T>
ARMABRIDGE_LOCAL const pointee& pointee_of() {
  static pointee self{};
  if (self.tag == nullptr) {
    using traits = pointee_traits<T>;
    const std::string name = "armabridge " + std::to_string(traits::size) + " " + typeid(T*).name();
    self = {Rf_install(name.c_str()), traits::throw_pointer, traits::catch_pointer,
            traits::object_type, known_pointees()};
    known_pointees() = &self;
  }
  return self;
}

struct tag_parts {
  long size;
  const char* name;  // Null if the tag is not ours.
};

ARMABRIDGE_COLD tag_parts read_tag(SEXP tag) {
  const char prefix[] = "armabridge ";
  const char* text = TYPEOF(tag) == SYMSXP ? CHAR(PRINTNAME(tag)) : "";
  if (std::strncmp(text, prefix, sizeof prefix - 1) != 0) return {0, nullptr};
  char* end = nullptr;
  const long size = std::strtol(text + sizeof prefix - 1, &end, 10);
  return {size, *end == ' ' ? end + 1 : nullptr};
}

ARMABRIDGE_COLD phrase pointee_name(const char* mangled_pointer) {
  char* plain = abi::__cxa_demangle(mangled_pointer + 1, nullptr, nullptr, nullptr);
  const phrase name = say("%s", plain != nullptr ? plain : mangled_pointer);
  std::free(plain);
  return name;
}

/// A pointer with no tag, or with its maker's own, has to be taken on trust.
ARMABRIDGE_COLD void check_other_tag(SEXP x, const pointee& expected) {
  SEXP tag = R_ExternalPtrTag(x);
  void* address = R_ExternalPtrAddr(x);
  const tag_parts got = read_tag(tag);
  const tag_parts wanted = read_tag(expected.tag);
  if (got.name == nullptr) {
    for (const char* of_r :
         {"native symbol", "registered native symbol", "connection", "DLLInfo", "DLLHandle"}) {
      if (tag != Rf_install(of_r) || wanted.size == 0) continue;
      fail("Expected an external pointer to %s, but got one to a %s.",
           pointee_name(wanted.name).text, of_r);
    }
    return;
  }
  if (std::strcmp(got.name, wanted.name) == 0) {
    if (got.size == 0 || wanted.size == 0) return;
    fail(
        "Expected an external pointer to %s, but got one made for another definition of it. Make "
        "the object again.",
        pointee_name(wanted.name).text);
  }
  if (address == nullptr) return;
  for (const pointee* known = known_pointees(); known != nullptr; known = known->next) {
    if (known->tag != tag) continue;
    // cpp11 uses the address as it is, so a base class must start where the object does.
    if (expected.catch_pointer(known->throw_pointer, address) == address) return;
    const bool is_derived = std::strcmp(known->object_type(address), wanted.name + 1) == 0;
    if (is_derived && known->catch_pointer(expected.throw_pointer, address) == address) return;
  }
  fail("Expected an external pointer to %s, but got one to %s.", pointee_name(wanted.name).text,
       pointee_name(got.name).text);
}

template <typename T, void Deleter(T*)>
struct default_converter<cpp11::external_pointer<T, Deleter>,
                         std::enable_if_t<!std::is_void<T>::value>> {
  using type = cpp11::external_pointer<T, Deleter>;

  /// One without an address is let in, since a function may test for that and rebuild its object.
  static type read(SEXP x) {
    if (TYPEOF(x) == EXTPTRSXP) {
      const pointee& expected = pointee_of<std::remove_cv_t<T>>();
      if (R_ExternalPtrTag(x) != expected.tag) check_other_tag(x, expected);
    } else if (x != R_NilValue) {
      refuse("an external pointer", {"", "cpp11::external_pointer", ""}, x);
    }
    return type(x);
  }

  static SEXP write(const type& value) {
    SEXP x = value;
    if (TYPEOF(x) == EXTPTRSXP && R_ExternalPtrTag(x) == R_NilValue) {
      R_SetExternalPtrTag(x, pointee_of<std::remove_cv_t<T>>().tag);
    }
    return x;
  }
};

}  // namespace detail
}  // namespace armabridge
#endif
