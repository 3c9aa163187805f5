"""Where the layers live while they are computed with: on threads, or on Dask."""
