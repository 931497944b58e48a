"""Runs a journal's inputs through today's node, and compares its decisions."""
