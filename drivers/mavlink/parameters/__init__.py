"""Reviews an autopilot's parameters, live or from a saved file."""
