"""Boats, whether Grebe or an autopilot drives their thrusters."""
