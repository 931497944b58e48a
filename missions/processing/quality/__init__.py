"""Cleans a survey, brings it to a datum, and corrects its systematic errors."""
