"""What every vehicle with a MAVLink autopilot shares."""
