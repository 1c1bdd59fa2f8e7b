// Letting the user stop a long loop.
#pragma once

#include <chrono>
#include <cstdint>
#include <ctime>

#include "mailbox.hpp"

namespace armabridge {
namespace detail {

inline std::int64_t coarse_milliseconds() {
#if defined(CLOCK_MONOTONIC_COARSE)
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return std::int64_t{now.tv_sec} * 1000 + now.tv_nsec / 1000000;
#else
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(now).count();
#endif
}

}  // namespace detail

/// Throws if the user has interrupted. It asks R at most every 20 ms, so it can go in any loop.
/// It does nothing in a parallel region or on another thread.
ARMABRIDGE_LOCAL inline void check_interrupt() {
  static std::int64_t next_check = 0;
  if (!detail::is_r_thread()) return;
  const std::int64_t now = detail::coarse_milliseconds();
  if (now < next_check || !detail::may_call_r()) return;
  next_check = now + 20;
  detail::in_r([] { R_CheckUserInterrupt(); });
}

}  // namespace armabridge
