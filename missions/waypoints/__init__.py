"""A route from a file, for a copter or a boat."""
