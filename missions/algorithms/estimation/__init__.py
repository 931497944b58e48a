"""Kalman filters and other estimators of position, height and wind."""
