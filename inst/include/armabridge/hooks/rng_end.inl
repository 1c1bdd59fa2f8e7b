// Included by Armadillo after its generator is declared and before it is used. See rng.inl.
#undef arma_rng
