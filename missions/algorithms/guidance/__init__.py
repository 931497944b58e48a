"""The water that a boat may sail in, and routes through it."""
