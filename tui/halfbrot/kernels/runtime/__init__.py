"""The machinery that compiles, caches and runs kernels. It knows nothing about fractals."""
