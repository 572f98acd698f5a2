"""Intervals, balls, rationals and elementary functions. Nothing here knows of maps."""
