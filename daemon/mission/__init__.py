"""The base class of missions, and the runner that steps and checkpoints them."""
