import numpy as np
import xarray as xr


def test_the_group_runs_and_shows_that_the_zero_one_test_misses_the_lenses(cli, tmp_path):
    cli("run", "measures", "--mesh", 24, "--workers", 1)
    for name in ("rotation_intervals", "entropy_maps", "zero_one_comparison"):
        assert (tmp_path / "results" / f"{name}.png").stat().st_size > 10_000
    triangle = xr.open_zarr(tmp_path / "results" / "beta_24.zarr", consolidated=False).load()
    assert abs(triangle.entropy - np.log(triangle.beta)).max() < 1e-6
    neuron = xr.open_zarr(tmp_path / "results" / "nlcnv_mu_0.5_24.zarr", consolidated=False).load()
    in_lenses = neuron.zero_one.values[neuron.transitivity == 0]
    assert len(in_lenses) > 30
    assert in_lenses.min() > 0.9
