"""The SQLite record of all that a node read and decided."""
