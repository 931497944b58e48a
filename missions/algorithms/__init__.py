"""Plain mathematics, with no bus, clock or I/O."""
