"""Boats and copters as missions see them, with their control loops and failsafe actions."""
