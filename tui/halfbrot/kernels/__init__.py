"""Arrays in, arrays out: the numba kernels, their cache and the threads that run them.

numba takes longer to import than the explorer takes to show a picture, so a module that holds a
kernel is imported only where it is called. Importing one compiles it, or loads it from the cache.
"""
