"""The files that are made from a depth map."""
