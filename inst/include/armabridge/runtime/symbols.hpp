// Finding a function of R, BLAS or LAPACK whose name this library has taken over.
#pragma once

#if !defined(_WIN32)
#include <dlfcn.h>
#endif

namespace armabridge {
namespace detail {

using any_function = void (*)();

#if defined(_WIN32)
// Under other names, since windows.h clashes with R's headers.
__attribute__((dllimport)) void* windows_module(const char*) __asm__("GetModuleHandleA");
__attribute__((dllimport)) any_function windows_address(void*,
                                                        const char*) __asm__("GetProcAddress");

inline any_function original_address(const char* dll, const char* name) {
  return windows_address(windows_module(dll), name);
}
#else
/// Null if there is none. Our stand-ins are hidden, so this cannot find one of them. The order is
/// the linker's: macOS looks first in the libraries that this one was linked to.
inline any_function original_address(const char*, const char* name) {
#if defined(__APPLE__)
  void* const places[] = {RTLD_NEXT, RTLD_DEFAULT};
#else
  void* const places[] = {RTLD_DEFAULT, RTLD_NEXT};
#endif
  void* address = dlsym(places[0], name);
  return reinterpret_cast<any_function>(address != nullptr ? address : dlsym(places[1], name));
}
#endif

}  // namespace detail
}  // namespace armabridge
