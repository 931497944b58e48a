"""Readers of any quantity but depth, and of the tracks that give their values a place."""
