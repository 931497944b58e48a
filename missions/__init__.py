"""Missions, and the mathematics that they share."""
