"""Devices that speak their real bytes, with their noise, lag and faults."""
