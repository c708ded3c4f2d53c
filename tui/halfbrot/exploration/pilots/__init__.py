"""Pilots: whatever moves the view by the clock, such as a held key, a flight or a tour.

`pilot.py` defines the interface, `controls.py` what a pilot can do, and `runner.py` holds the one
pilot that is in control. Each other module is one kind of pilot.
"""
