"""`python -m pipeline` is the `lorenz-sweep` command."""

import sys

from pipeline.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
