"""A drone that rides a boat, leaves it to take photos, and lands on it under way."""
