// Armadillo's allocator. Large results cost page faults, so large buffers ask for huge pages.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "error.hpp"

namespace armabridge {
namespace detail {

constexpr std::size_t large_buffer_bytes = std::size_t{4} << 20;

/// Only a hint, and only on Linux. Call it before the memory is first written.
inline void prefer_huge_pages(void* memory, std::size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  if (bytes < large_buffer_bytes) return;
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t skip = -reinterpret_cast<std::uintptr_t>(memory) % huge_page;
  madvise(static_cast<char*>(memory) + skip, (bytes - skip) / huge_page * huge_page, MADV_HUGEPAGE);
#else
  static_cast<void>(memory);
  static_cast<void>(bytes);
#endif
}

/// A std::bad_alloc whose message says how much was asked for.
class out_of_memory : public std::bad_alloc {
 public:
  explicit out_of_memory(std::size_t bytes)
      : message_(say("Not enough memory: cannot allocate %.2f GB for an Armadillo object.",
                     static_cast<double>(bytes) / (1 << 30))) {}
  const char* what() const noexcept override { return message_.text; }

 private:
  phrase message_;
};

/// Armadillo checks alignment before it relies on it, so malloc's is enough.
ARMABRIDGE_OUTLINE void* allocate(std::size_t bytes) {
  void* memory = std::malloc(bytes);
  if (memory == nullptr) throw out_of_memory(bytes);
  prefer_huge_pages(memory, bytes);
  return memory;
}

}  // namespace detail
}  // namespace armabridge
