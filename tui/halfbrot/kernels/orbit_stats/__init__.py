"""What some colourings need beyond an escape count. These kernels go on from a batch's checkpoints.

An accent is from 0 to 1 for an orbit that escapes. For one that does not, it is minus the sum of
its cycle's period and its multiplier's size, or 0 if no cycle is found. Its checkpoint's count is
then that of a closest pass by 0.
"""
