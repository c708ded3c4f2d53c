"""Arrays in, arrays out: the numba kernels, their cache and the threads that run them.

numba takes longer to import than the explorer takes to show a picture, so only `escape`, `jit`
and `lanes` import it, and `loader` imports those on demand.
"""
