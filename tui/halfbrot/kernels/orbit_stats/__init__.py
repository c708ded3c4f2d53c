"""The kernels that find orbit statistics: stripes, traps and the periods of cycles.

Some colourings need these besides an escape count. They are found in a second pass over a batch,
which resumes each orbit from its checkpoint, and writes one float to `Batch.orbit_stats`:

- For an orbit that escapes, the stripe average or the trap's value, from 0 to 1.
- For an orbit that does not, -(period + |multiplier|) of its cycle, or 0 if no cycle is found. The
  count in its checkpoint becomes that of a step at which the cycle is closest to 0.
"""
