// Marks for functions. This header depends on nothing, so that kernels/ can use it.
#pragma once

// Marks a function that holds state. Each shared library keeps its own, so clients built with
// different versions can be loaded together.
#if defined(_WIN32) || defined(__CYGWIN__)
#define ARMABRIDGE_LOCAL
#else
#define ARMABRIDGE_LOCAL __attribute__((visibility("hidden")))
#endif

// Marks what R looks up in a library that arma_source() built.
#if defined(_WIN32) || defined(__CYGWIN__)
#define ARMABRIDGE_EXPORT __declspec(dllexport)
#else
#define ARMABRIDGE_EXPORT __attribute__((visibility("default")))
#endif

// The default `{}`, for a package: the reader that devtools uses stops at a brace.
#define ARMABRIDGE_EMPTY \
  {}

// Marks a function that is not worth inlining. As a template it is compiled only where it is used,
// and arma_source() can compile it once for all (see precompiled.hpp).
#define ARMABRIDGE_OUTLINE   \
  template <typename = void> \
  __attribute__((noinline)) ARMABRIDGE_LOCAL

// The same, for a function that is off the fast path and for one that always throws.
#define ARMABRIDGE_COLD ARMABRIDGE_OUTLINE __attribute__((cold))
#define ARMABRIDGE_FAILS ARMABRIDGE_COLD __attribute__((noreturn))

// Gives a declaration the linker's name of a C function, whatever other headers call that.
#define ARMABRIDGE_TEXT_OF(x) #x
#define ARMABRIDGE_PREFIXED(prefix, name) __asm__(ARMABRIDGE_TEXT_OF(prefix) name)
#define ARMABRIDGE_SYMBOL(name) ARMABRIDGE_PREFIXED(__USER_LABEL_PREFIX__, name)
