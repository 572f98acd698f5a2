"""A process that fills the kernel cache, by running the tests that it is sent on a few points.

numba compiles one kernel at a time in a process, however many threads it has.
"""

import gc
import pickle
import sys

from pipeline.kernels.record import run_test


def main() -> None:
    gc.set_threshold(50_000)
    for test, family, points in pickle.load(sys.stdin.buffer):
        run_test(test, family, points)


if __name__ == "__main__":
    main()
