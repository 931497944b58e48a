"""A camera, and the markers by which it finds a boat."""
