"""macromc beside its peers and beside plain Numba loops, all in one process on one core."""
