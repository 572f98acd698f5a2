"""A process that cancels a run's jobs and deletes its keys when the run ends, however it ends.

Its argument is the folder of keys. It reads +COMMAND when a job is submitted, with the command that
cancels it, and -COMMAND when that job is gone. Its input closes even if the run dies by kill -9.
"""

import shlex
import shutil
import subprocess
import sys
import time
from contextlib import suppress


def main(keys: str) -> None:
    commands: set[str] = set()
    for line in sys.stdin:
        (commands.add if line[0] == "+" else commands.discard)(line[1:].strip())
    # Without the keys, a job that escapes being cancelled ends as soon as it starts.
    shutil.rmtree(keys, ignore_errors=True)
    # A busy queue may fail a request.
    if failed := [command for command in sorted(commands, reverse=True) if not _works(command)]:
        time.sleep(1)
        for command in failed:
            _works(command)


def _works(command: str) -> bool:
    with suppress(OSError, subprocess.TimeoutExpired):
        return not subprocess.run(shlex.split(command), capture_output=True, timeout=120).returncode
    return False


if __name__ == "__main__":
    main(*sys.argv[1:])
