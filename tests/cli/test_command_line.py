import os
import re

import pytest

import pipeline

COMMANDS = ["check", "diff", "explore", "export", "list", "plot", "run", "status", "verify"]


def test_help_names_every_command_and_imports_nothing_slow(cli):
    done = cli("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert re.findall(r"^    (\w+) ", done.stdout, re.M) == COMMANDS
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "xarray", "dask", "zarr", "matplotlib", "holoviews"}


def test_list_names_studies_families_and_tests(cli):
    words = set(re.findall(r"\w+", cli("list").stdout))
    assert words >= {"paper", "audit", "fig02", "nlcnv", "proof", "zero_one"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "papr"], "paper"),
        (["run", "absent.toml"], "absent.toml"),
        (["run", "fig02", "--mesh", "0"], "--mesh"),
        (["status", "absent.zarr"], "no store"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, tmp_path, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_every_public_name_resolves():
    for module in (pipeline, pipeline.plots):
        for name in module.__all__:
            assert getattr(module, name).__name__.rpartition(".")[2] == name
