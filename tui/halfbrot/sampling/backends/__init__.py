"""How a scene is computed: in floats, by perturbation, by the formula engine, or as a plot.

A scene is a fractal, with a grid of pixels in the plane. A plot is a picture that is made by
plotting points, such as the Buddhabrot. Each of the four methods is a back end, and `choice.py`
picks one for a scene. Nothing else decides that.
"""
