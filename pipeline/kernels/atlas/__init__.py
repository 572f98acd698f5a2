"""Proofs for whole boxes of parameters: the test `atlas`, and the search behind `check`."""
