"""The change between two surveys of one water."""
