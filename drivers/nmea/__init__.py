"""NMEA 0183: GNSS, depth, heading and wind."""
