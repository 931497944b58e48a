"""The base class of drivers, and the supervisor that keeps each device connected."""
