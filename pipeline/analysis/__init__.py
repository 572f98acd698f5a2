"""Results over a plane: difference maps, summaries and export. `one_map` has single maps."""
