// Nearly every function of Armadillo starts with a line of tracing. Without ARMA_DEBUG it does
// nothing, but its arguments are still compiled, which is a tenth of a build.
//
// Armadillo defines the macros itself, so empty ones are put aside here and brought back just after
// that, where it next expands a macro of ours. If this lapses, builds are slower and nothing else.
#pragma once

#include "../config.hpp"

#if !defined(ARMA_DEBUG) && !defined(ARMA_EXTRA_DEBUG)
#define arma_debug_print(...) static_cast<void>(0)
#define arma_debug_sigprint(...) static_cast<void>(0)
#define arma_debug_sigprint_this(...) static_cast<void>(0)
#pragma push_macro("arma_debug_print")
#pragma push_macro("arma_debug_sigprint")
#pragma push_macro("arma_debug_sigprint_this")
#undef arma_debug_print
#undef arma_debug_sigprint
#undef arma_debug_sigprint_this

// clang-format off
#undef ARMA_ALIEN_MEM_ALLOC_FUNCTION
#define ARMA_ALIEN_MEM_ALLOC_FUNCTION                    \
  _Pragma("pop_macro(\"arma_debug_print\")")             \
  _Pragma("pop_macro(\"arma_debug_sigprint\")")          \
  _Pragma("pop_macro(\"arma_debug_sigprint_this\")")     \
  ::armabridge::detail::allocate
// clang-format on
#endif
