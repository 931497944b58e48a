"""Turns a recorded trip into configuration keys."""
