"""The physics of boats, copters and their gear."""
