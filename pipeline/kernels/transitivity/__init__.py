"""The test `transitivity`: the paper's Algorithm 1, on many orbits side by side."""
