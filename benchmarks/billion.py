"""`proof` on the triangle at 10^9 points."""

from benchmarks.scale import prove_triangle

if __name__ == "__main__":
    prove_triangle(31_623)
