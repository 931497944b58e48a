"""What a copter can carry. Each has its own sensing, failsafes and status."""
