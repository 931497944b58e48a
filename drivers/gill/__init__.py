"""Gill ultrasonic anemometers."""
