"""Ways to get a Dask client: each is a context manager that leaves nothing behind."""
