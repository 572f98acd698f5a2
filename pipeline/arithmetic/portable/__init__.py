"""Powers and the elementary functions on doubles, with the same bits on every CPU.

Each is written once, as a `Recipe` that runs on floats, on arrays and as LLVM instructions.
"""
