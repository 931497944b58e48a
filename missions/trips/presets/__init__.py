"""A commented configuration for each common vehicle."""
