// For arma_check(): checked positions in fixed-size objects, whose sizes are too many to
// specialise.
//
// Each of their accessors reads the constant `use_extra`. Once the classes are declared (see
// rng_end.inl), that name also checks the accessor's parameters. These get names of ours, and
// where a function has no such parameter, the name finds a zero below.
#pragma once

#include "../runtime/error.hpp"
#include "../runtime/monitor.hpp"

namespace armabridge {
namespace detail {

/// Of the position, `rank` numbers count. R/check-findings.R reads the text.
ARMABRIDGE_COLD void report_position(const char* noun, std::size_t rows, std::size_t cols,
                                     std::size_t slices, int rank, std::size_t a, std::size_t b,
                                     std::size_t c) {
  const phrase text = say("%s %lld %lld %lld %d %lld %lld %lld", noun, wide(rows), wide(cols),
                          wide(slices), rank, wide(a), wide(b), wide(c));
  monitor().report("position", text.text);
}

inline void check_fixed(const char* noun, std::size_t rows, std::size_t cols, std::size_t slices,
                        std::size_t i, std::size_t row, std::size_t col, std::size_t slice) {
  if (row >= rows || col >= cols || slice >= slices) {
    report_position(noun, rows, cols, slices, noun[0] == 'c' ? 3 : 2, row, col, slice);
  } else if (i >= rows * cols * slices) {
    report_position(noun, rows, cols, slices, 1, i, 0, 0);
  }
}

}  // namespace detail
}  // namespace armabridge

namespace arma {

constexpr int armabridge_i = 0;
constexpr int armabridge_row = 0;
constexpr int armabridge_col = 0;
constexpr int armabridge_slice = 0;

}  // namespace arma

// clang-format off
#define ARMABRIDGE_CHECK_FIXED(...)                                                            \
  ::armabridge::detail::check_fixed(__VA_ARGS__, armabridge_i, armabridge_row, armabridge_col, \
                                    armabridge_slice)
#if !defined(ARMA_EXTRA_ROW_MEAT) && !defined(ARMA_EXTRA_CUBE_MEAT)
#define ARMABRIDGE_FIXED_POSITIONS
#define ARMA_EXTRA_ROW_MEAT armabridge/hooks/fixed_cube.inl
#define ARMA_EXTRA_CUBE_MEAT armabridge/hooks/fixed_end.inl
#endif
// clang-format on
