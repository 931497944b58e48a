"""The core of a node: messages, bus, supervisor, authority, risk, journal and control API."""
