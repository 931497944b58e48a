"""Readers for the files in which people draw areas and routes."""
