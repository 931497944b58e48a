"""A drone that finds an underwater vehicle's laser, and stays in its beam."""
