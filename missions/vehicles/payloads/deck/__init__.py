"""The gear for taking off from a boat's deck and landing on it."""
