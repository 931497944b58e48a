"""Kriging on arrays of metres, with no files and no geography."""
