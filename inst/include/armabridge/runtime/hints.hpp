// What to add to those of Armadillo's error messages that leave an R user guessing.
#pragma once

#include <cstring>

namespace armabridge {
namespace detail {

/// Text to append to `message`, or "".
inline const char* hint_for(const char* message) {
  const auto says = [&](const char* words) { return std::strstr(message, words) != nullptr; };
  if (says("): index out of bounds") || says("): indices out of bounds")) {
    return "\ni In C++, positions count from 0.";
  }
  if (says("): solution not found") || says("): decomposition failed")) {
    return "\ni Check for NA or Inf, and for columns that depend on others.";
  }
  if (says("spsolve(): use of SuperLU")) return "\ni Write spsolve(A, b, \"lapack\").";
  return "";
}

}  // namespace detail
}  // namespace armabridge
