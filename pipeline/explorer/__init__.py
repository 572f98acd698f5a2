"""A page on which to zoom into a family or a store, and look at single maps."""
