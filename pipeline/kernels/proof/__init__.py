"""The test `proof`. docs/proofs.md proves each lemma that these modules cite."""
