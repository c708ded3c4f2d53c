"""The ways of showing pixels, a module for each."""
