"""A node's computer in virtual time, with its lateness and its faults."""
