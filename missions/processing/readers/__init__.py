"""Reads soundings, points and gauge records as people really save them."""
