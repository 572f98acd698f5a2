"""The arguments of docs/general-proofs.md, for maps with any number of pieces."""
