"""Problems with known answers. The tests and the benchmarks share them."""
