"""From the text of a formula to the engine's code.

Either syntax is read into a `IterationRule`, which is made of `Term`s. `outcome` adds what a picture needs
to know of each orbit, and `assembly` gives the terms their registers.
"""
