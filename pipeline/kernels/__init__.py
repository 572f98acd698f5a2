"""The tests, one module or folder each, as jitted code on flat arrays of points.

`record` says what a test is, and `registry` names them. Nothing here knows xarray, Dask or Zarr.
"""
