"""python -m benchmarks [NAME...]"""

import subprocess
import sys

USUAL = (
    "kernels",
    "one_formula",
    "own_measures",
    "power_law",
    "geometric_lorenz",
    "assembly",
    "peers",
    "overhead",
    "commands",
    "first_use",
    "drawing",
    "scale",
    "attractor",
    "atlas",
)
# The first takes minutes and the second needs Chromium, so they run only when named.
ON_REQUEST = ("billion", "explorer_zoom")


def main(names: list[str]) -> int:
    if strangers := [name for name in names if name not in USUAL + ON_REQUEST]:
        print(f"no benchmark {strangers[0]}. Choices: {', '.join(USUAL + ON_REQUEST)}")
        return 2
    status = 0
    for name in names or USUAL:
        print(f"\n== {name}", flush=True)
        # A process each, so that none inherits another's threads or memory.
        status |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
