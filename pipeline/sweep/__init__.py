"""Planes, tiles, the store and clusters."""
