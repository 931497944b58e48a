"""Vehicles with a MAVLink autopilot: who commands it, and what it is told."""
