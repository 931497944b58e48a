"""A boat maps a lake, and its drone samples where the map says."""
