// Included by Armadillo after its generator is declared and before it is used. See rng.inl.
#undef arma_rng

// The fixed-size classes are declared by now. See fixed_positions.hpp.
#if defined(ARMABRIDGE_FIXED_POSITIONS)
#define use_extra (ARMABRIDGE_CHECK_FIXED("matrix", n_rows, n_cols, 1), use_extra)
#define ii armabridge_i
#define in_row armabridge_row
#define in_col armabridge_col
#endif
