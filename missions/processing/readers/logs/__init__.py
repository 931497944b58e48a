"""Reads the logs that sounders and autopilots write themselves."""
