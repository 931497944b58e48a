"""Makes depth maps from soundings."""
