"""A process that fills the kernel cache, by making the calls that it is sent.

numba compiles one kernel at a time in a process, however many threads it has.
"""

import gc
import os
import pickle
import sys


def main() -> None:
    # Nearly all that it makes lives to the end.
    gc.disable()
    for call in pickle.load(sys.stdin.buffer):
        call()
    # Tidying up numba's objects would take a core from the run.
    os._exit(0)


if __name__ == "__main__":
    main()
