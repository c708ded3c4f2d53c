"""Deep zoom by perturbation: one exact reference orbit, and each pixel as a small difference.

docs/deep-zoom.md explains the method. `reference`, `limbs` and `tables` do not import numba.
"""
