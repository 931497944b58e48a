"""Makes a configuration: from a preset before the first trip, and from a journal after it."""
