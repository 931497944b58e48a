"""The receiver for an underwater vehicle's laser."""
