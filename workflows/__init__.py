"""The studies that `lorenz-sweep run` knows by name."""
