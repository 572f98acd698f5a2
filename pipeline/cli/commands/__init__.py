"""One module a command, with `add_arguments(parser)` and `run(arguments) -> exit status`.

Its docstring is its help. It imports the library inside `run`, so that `--help` answers at once.
"""
