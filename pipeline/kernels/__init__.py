"""Jitted tests on flat arrays of points. Nothing here knows xarray, Dask or Zarr."""
