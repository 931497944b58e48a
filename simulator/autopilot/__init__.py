"""Autopilots for simulated craft: an emulation of ArduPilot, and ArduPilot itself."""
