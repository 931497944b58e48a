"""Transports, and for each device a codec that does no I/O and a driver."""
