"""Changing the view: the moves, the undo history, held keys and the open tool.

A tool, such as the orbit inspector, measures the picture and reports in a panel beside it.
Nothing here draws, waits or needs an event loop.
"""
