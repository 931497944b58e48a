"""Puts a time and a position on each sensor value."""
