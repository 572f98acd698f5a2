"""What several tests share: a map as kernels see it, its orbits, and the screen before a test."""
