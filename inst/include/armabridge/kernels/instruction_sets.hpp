// The instruction sets that kernels are compiled for, and which of them this processor can run.
#pragma once

#include <cstdlib>
#include <cstring>

#include "../attributes.hpp"

// GCC on Windows can spill a register wider than 16 bytes to a stack that is not aligned for it.
// The tests define ARMABRIDGE_NARROW_KERNELS to run Windows' choice on Linux.
#if defined(__x86_64__) && (defined(_WIN32) || defined(ARMABRIDGE_NARROW_KERNELS))
#define ARMABRIDGE_FMA128
#elif defined(__x86_64__)
#define ARMABRIDGE_AVX
#elif defined(__aarch64__)
#define ARMABRIDGE_NEON
#endif

namespace armabridge {
namespace kernels {

/// From the narrowest to the widest.
enum class instruction_set : int { none, portable, neon, fma128, avx2, avx512, unknown };

inline const char* name_of(instruction_set set) {
  static const char* const names[] = {"none", "portable", "neon",   "fma128",
                                      "avx2", "avx512",   "unknown"};
  return names[static_cast<int>(set)];
}

/// The widest set that this processor has, up to `limit`.
inline instruction_set widest_set(instruction_set limit = instruction_set::avx512) {
  using set = instruction_set;
#if defined(ARMABRIDGE_AVX)
  if (limit >= set::avx512 && __builtin_cpu_supports("avx512f")) return set::avx512;
  if (limit >= set::avx2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return set::avx2;
  }
#elif defined(ARMABRIDGE_FMA128)
  if (limit >= set::fma128 && __builtin_cpu_supports("fma")) return set::fma128;
#elif defined(ARMABRIDGE_NEON)
  if (limit >= set::neon) return set::neon;
#endif
  return limit >= set::portable ? set::portable : set::none;
}

inline const char* setting() {
  const char* value = std::getenv("ARMABRIDGE_KERNELS");
  return value == nullptr ? "" : value;
}

/// The set to use under the environment variable ARMABRIDGE_KERNELS, which names the widest.
inline instruction_set chosen_set() {
  const char* limit = setting();
  if (limit[0] == '\0') return widest_set();
  for (int i = 0; i < static_cast<int>(instruction_set::unknown); ++i) {
    const auto set = static_cast<instruction_set>(i);
    if (std::strcmp(limit, name_of(set)) == 0) return widest_set(set);
  }
  return instruction_set::unknown;
}

}  // namespace kernels
}  // namespace armabridge

// An expression: `function` from the namespace of `set`, which widest_set() has given.
#if defined(ARMABRIDGE_AVX)
#define ARMABRIDGE_FOR_SET(set, function)                  \
  ((set) == ::armabridge::kernels::instruction_set::avx512 \
       ? ::armabridge::kernels::avx512::function           \
   : (set) == ::armabridge::kernels::instruction_set::avx2 \
       ? ::armabridge::kernels::avx2::function             \
       : ::armabridge::kernels::portable::function)
#elif defined(ARMABRIDGE_FMA128)
#define ARMABRIDGE_FOR_SET(set, function)                  \
  ((set) == ::armabridge::kernels::instruction_set::fma128 \
       ? ::armabridge::kernels::fma128::function           \
       : ::armabridge::kernels::portable::function)
#elif defined(ARMABRIDGE_NEON)
#define ARMABRIDGE_FOR_SET(set, function)                \
  ((set) == ::armabridge::kernels::instruction_set::neon \
       ? ::armabridge::kernels::neon::function           \
       : ::armabridge::kernels::portable::function)
#else
#define ARMABRIDGE_FOR_SET(set, function) \
  (static_cast<void>(set), ::armabridge::kernels::portable::function)
#endif
