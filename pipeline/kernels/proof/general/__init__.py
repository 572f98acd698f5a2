"""Proofs for maps of any shape: a trap for no, an expanding iterate for yes.

docs/general-proofs.md has the arguments. One kernel serves every family, since it reads the
formulas from a tape, and the same source runs in Python with the same bits.
"""
