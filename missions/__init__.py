"""A folder for each mission, and the vehicles, algorithms and processing that they share."""
