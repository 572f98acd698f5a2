"""The test `attractor`: attracting cycles, and the bands of chaotic attractors."""
