"""How a sweep runs: the tiles that a store lacks go to a Dask cluster."""
