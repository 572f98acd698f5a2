"""Families of maps, held as expression trees."""
