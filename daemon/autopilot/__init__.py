"""What a vehicle and the driver of its autopilot say to each other, over the bus."""
