"""A world and emulated devices, against which the unchanged daemon runs."""
