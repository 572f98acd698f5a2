"""What to compute: planes, studies and their files, and `evaluate`, which needs no store."""
