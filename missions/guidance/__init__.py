"""Vehicles as missions see them, and the laws that steer them."""
