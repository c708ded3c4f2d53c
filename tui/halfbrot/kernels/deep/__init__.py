"""Deep zoom by perturbation: one exact reference orbit, and each pixel as a small difference.

Only the reference point is iterated with every digit. A pixel's difference from its orbit needs no
more digits than a float has. docs/deep-zoom.md explains the method.

`reference`, `limbs` and `tables` do not import numba.
"""
