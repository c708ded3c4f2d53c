"""The kernels that find orbit statistics: stripes, traps and the periods of cycles.

Some colourings need these besides an escape count. A kernel (a compiled function) finds them in a
second pass over a batch of points. It resumes each orbit from its checkpoint, a state that the
first pass saved near the orbit's end, and writes one float to `Batch.orbit_stats`:

- For an orbit that escapes, a value from 0 to 1 for its last steps: either the stripe average (from
  the angles of z) or the trap's value (from how near z comes to an axis).
- For an orbit that does not, -(period + |multiplier|) of its cycle, or 0 if no cycle is found. The
  count in its checkpoint becomes that of a step at which the cycle is closest to 0.
"""
