"""From files of soundings to depth maps."""
