"""How a scene is computed: in floats, by perturbation, by the formula engine, or as a plot.

`choice.py` picks one of these back ends for a scene. Nothing else decides that.
"""
