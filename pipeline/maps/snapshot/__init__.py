"""Freeze any Python callable, where `python_function` takes only what numba can compile.

Code from an installed library counts by its name. The user's own counts, and travels, by value.
"""
