"""Simulates a user's own mission and configuration, from their own launch point."""
