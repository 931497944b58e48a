"""Failsafes: the assessors, and the scheduler that maps their risks to actions."""
