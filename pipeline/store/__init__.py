"""Where results are kept: the format, its chunks and tiles, and a store's health."""
