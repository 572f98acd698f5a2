"""Stores in an S3-compatible server, which these tests start on loopback."""

import json
import os

import pytest
import s3fs
import xarray as xr
from moto.server import ThreadedMotoServer
from sweep_kit import PLANE, TILE, Gated

import pipeline
from pipeline.errors import RunError
from pipeline.store.folders import folder_at
from pipeline.store.health import faults_of


@pytest.fixture
def s3(monkeypatch, tmp_path):
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    settings = {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    files = s3fs.S3FileSystem(use_listings_cache=False)
    files.mkdir("bucket")
    yield files
    s3fs.S3FileSystem.clear_instance_cache()
    server.stop()


def test_a_store_in_s3_is_written_mended_and_drawn(s3, start, cli, gate, unbroken, tmp_path):
    url = "s3://bucket/out/gated.zarr"
    swept = pipeline.sweep(PLANE, Gated(), url, tile=TILE).load()
    xr.testing.assert_identical(swept, xr.open_zarr(url))

    s3.rm_file(f"{url}/transitivity/c/0/1")
    s3.pipe_file(f"{url}/transitivity/c/2/3", bytes(30))
    assert len(list(faults_of(folder_at(url)))) == 2
    gate.forget()
    start("--out", "s3://bucket/out").ends()
    assert len(gate.started()) == 2
    assert json.loads(cli("status", url, "--json").stdout)["complete"]
    found = {path.partition(".zarr/")[2]: s3.cat_file(path) for path in s3.find(url)}
    assert found == unbroken
    assert (tmp_path / "results/gated_transitivity.png").is_file()

    with pytest.raises(RunError, match=r"cannot write to s3://mistyped/s\.zarr.*does not exist"):
        pipeline.sweep(PLANE, Gated(), "s3://mistyped/s.zarr")
