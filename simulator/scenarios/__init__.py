"""Scenarios: a world, the nodes in it, and how a run is scored."""
