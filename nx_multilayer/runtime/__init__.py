"""Where and how the work runs: the layer pool, on threads and on Dask, and compiled kernels."""
