// Included by Armadillo after the last fixed-size class is defined. See fixed_positions.hpp.
#undef use_extra
#undef i
#undef ii
#undef in_row
#undef in_col
#undef in_slice
