"""Reads named points, such as where to sample or to land."""
