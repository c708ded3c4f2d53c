"""The kernels (functions compiled by numba), their disk cache and the threads that run them.

A kernel takes arrays and fills in arrays. Importing a module that holds one compiles it, or loads
it from the cache. Importing numba alone takes longer than the explorer takes to show a picture, so
such a module is imported only inside the function that calls it.
"""
