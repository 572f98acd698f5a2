"""A process that cancels a run's jobs and deletes its keys when the run ends, however it ends.

Its arguments are the folder of keys and the command that cancels a job. It reads +ID when a job is
submitted and -ID when one is gone. Its input closes even if the run dies by kill -9.
"""

import shutil
import subprocess
import sys
from contextlib import suppress


def main(keys: str, *cancel: str) -> None:
    jobs: set[str] = set()
    for line in sys.stdin:
        (jobs.add if line[0] == "+" else jobs.discard)(line[1:].strip())
    # Without the keys, a job that escapes being cancelled ends as soon as it starts.
    shutil.rmtree(keys, ignore_errors=True)
    for job in sorted(jobs, reverse=True):
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run([*cancel, job], capture_output=True, timeout=120)


if __name__ == "__main__":
    main(*sys.argv[1:])
