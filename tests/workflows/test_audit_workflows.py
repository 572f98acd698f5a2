import xarray as xr


def test_the_audit_runs_and_reaches_the_report(cli, tmp_path):
    cli("run", "audit", "--mesh", 24, "--workers", 1)
    out = tmp_path / "results"
    pictures = [path.name for path in out.glob("audit*.png")]
    assert len(pictures) == 9
    assert all(name in (out / "index.html").read_text() for name in pictures)
    triangle = xr.open_zarr(out / "beta_24.zarr")
    assert {"transitivity", "leo", "proved_leo", "lens_n"} <= set(triangle.data_vars)
    assert (triangle.lens_n.notnull() == (triangle.proved_transitive == 0)).all()
