"""Deep zoom: one orbit with every digit, and each pixel as a small difference from it.

`reference` and `tables` do not import numba. docs/deep-zoom.md explains the method.
"""
