"""Tree kernels in Numba, and the heuristics that are built on them."""
