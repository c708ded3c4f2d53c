"""The compiler that turns the text of a formula into bytecode for the formula engine.

1. `own_syntax` or `fractint_syntax` parses the text into an `IterationRule`, which has an
   expression graph of `Term`s for each variable.
2. `instrumentation` adds what a picture needs of each orbit, such as its smooth count (the
   escape count made continuous).
3. `assembly` optimises the expressions, and `register_allocation` makes instructions of them.

`recognition` spots the formulas that need no compiling, because a built-in kernel (a function
compiled by numba) draws them.
"""
