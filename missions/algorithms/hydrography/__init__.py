"""Finds the systematic errors of a single-beam survey, and what they do to its volume."""
