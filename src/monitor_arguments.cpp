// Watches the const& arguments of checked code. Numbers that Armadillo borrows go on read-only
// pages, so that a write stops at its own line; any other change is found when the call ends.

#if defined(_WIN32)
#include <windows.h>
#undef TRUE
#undef FALSE
#else
#include <sys/mman.h>
#endif

#include <algorithm>
#include <cpp11.hpp>
#include <cstring>
#include <deque>
#include <new>
#include <vector>

#include "monitor.h"

namespace monitor {
namespace {

enum class rights { none, read };

#if defined(_WIN32)
char* map_pages(std::size_t bytes) {
  return static_cast<char*>(VirtualAlloc(nullptr, bytes, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE));
}

void restrict_pages(char* first, std::size_t bytes, rights left) {
  DWORD before = 0;
  if (left == rights::read) VirtualProtect(first, bytes, PAGE_READONLY, &before);
  if (left == rights::none) VirtualFree(first, bytes, MEM_DECOMMIT);
}

void unmap_pages(char* first, std::size_t) { VirtualFree(first, 0, MEM_RELEASE); }
#else
char* map_pages(std::size_t bytes) {
  void* first = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return first == MAP_FAILED ? nullptr : static_cast<char*>(first);
}

void restrict_pages(char* first, std::size_t bytes, rights left) {
  if (left == rights::read) mprotect(first, bytes, PROT_READ);
  if (left == rights::none)
    static_cast<void>(mmap(first, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0));
}

void unmap_pages(char* first, std::size_t bytes) { munmap(first, bytes); }
#endif

struct argument {
  cpp11::sexp object;
  cpp11::sexp copy;
  const char* name;
};

struct region {
  char* first;
  std::size_t bytes;
  std::size_t mark;
  const char* name;

  bool holds(const void* address) const { return address >= first && address < first + bytes; }
};

struct state {
  std::vector<argument> arguments;
  std::vector<region> guarded;
  std::deque<region>
      retired;  // Still reserved, so that a pointer kept from an earlier call faults.
};

/// Never destroyed, as R has gone by then.
state& now() {
  static state* const only = new state;
  return *only;
}

constexpr std::size_t most_retired = 256;

/// A tuned BLAS may read a little past the end.
constexpr std::size_t slack = 256;

/// One more than the position of the object's latest watch, or 0.
std::size_t latest_watch(SEXP object) {
  std::size_t end = now().arguments.size();
  while (end > 0 && now().arguments[end - 1].object != object) --end;
  return end;
}

void retire(const region& pages) {
  restrict_pages(pages.first, pages.bytes, rights::none);
  now().retired.push_back(pages);
  if (now().retired.size() <= most_retired) return;
  const region& oldest = now().retired.front();
  poison(oldest.first + oldest.bytes - slack, slack, false);
  unmap_pages(oldest.first, oldest.bytes);
  now().retired.pop_front();
}

}  // namespace

std::size_t watch(SEXP object, const char* name) {
  now().arguments.push_back({object, cpp11::safe[Rf_duplicate](object), name});
  return now().arguments.size() - 1;
}

void release(std::size_t mark) {
  constexpr int bit_for_bit =
      1 | 2 | 16;  // Numbers, NA and closures' environments; see ?identical.
  if (mark >= now().arguments.size()) return;
  const argument& ended = now().arguments[mark];
  if (R_compute_identical(ended.object, ended.copy, bit_for_bit) == FALSE) {
    report("changed", ended.name);
  }
  now().arguments.resize(mark);
  std::vector<region>& guarded = now().guarded;
  const auto first_ended = std::partition(
      guarded.begin(), guarded.end(), [mark](const region& pages) { return pages.mark < mark; });
  std::for_each(first_ended, guarded.end(), retire);
  guarded.erase(first_ended, guarded.end());
}

bool is_watched(SEXP object) { return latest_watch(object) > 0; }

void* guard(SEXP object, const void* numbers, std::size_t bytes) {
  const std::size_t mark = latest_watch(object) - 1;
  const std::size_t whole = (bytes + 7) / 8 * 8 + slack;
  char* first = map_pages(whole);
  if (first == nullptr) throw std::bad_alloc();
  if (bytes > 0) std::memcpy(first, numbers, bytes);
  restrict_pages(first, whole, rights::read);
  poison(first + whole - slack, slack, true);
  now().guarded.push_back({first, whole, mark, now().arguments[mark].name});
  return first;
}

void report_if_guarded(const void* address) {
  for (const region& pages : now().guarded) {
    if (pages.holds(address)) report("write", pages.name);
  }
  for (const region& pages : now().retired) {
    if (pages.holds(address)) report("kept", pages.name);
  }
}

}  // namespace monitor
