"""Aerial water sampling: a copter that hovers a metre up and fills vials."""
