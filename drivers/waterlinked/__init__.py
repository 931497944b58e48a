"""Water Linked's Underwater GPS, over its HTTP API."""
