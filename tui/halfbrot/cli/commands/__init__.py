"""The work of each command. `cli/program.py` imports one of these only when its command runs."""
