"""The laser's receiver: a photodiode, and a microcontroller that prints its counts."""
