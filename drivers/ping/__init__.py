"""Blue Robotics Ping1D and Ping2 echosounders."""
