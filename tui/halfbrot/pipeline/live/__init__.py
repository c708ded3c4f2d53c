"""Drawing against the clock, for the explorer. `painter.py` describes the order of the work."""
