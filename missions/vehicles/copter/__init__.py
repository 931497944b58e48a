"""The copter, which carries an ordered list of payloads."""
