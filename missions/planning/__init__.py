"""Plans where boats sound. Plain mathematics: no bus, clock or radio."""
