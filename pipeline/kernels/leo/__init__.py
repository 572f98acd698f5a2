"""The test `leo`: the paper's Algorithms 2 to 5, on images of intervals."""
