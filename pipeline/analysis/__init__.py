"""Difference maps, summaries, export and single maps."""
