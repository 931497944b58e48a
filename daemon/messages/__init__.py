"""The state bus, and every type of message. Journals store their names: add, never rename."""
