from sweep_kit import gate, start, store, unbroken  # noqa: F401
