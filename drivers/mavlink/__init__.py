"""ArduPilot and PX4 autopilots, over MAVLink 1 and 2."""
