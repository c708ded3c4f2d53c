"""Changing the view: the moves, the undo history, held keys and the open tool.

Nothing here draws, waits or needs an event loop.
"""
