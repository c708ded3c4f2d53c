"""Compiling, caching and running kernels, whatever they compute."""
