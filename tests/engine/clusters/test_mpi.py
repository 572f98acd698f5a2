"""Sweeps under a real mpirun.

Open MPI's launcher listens on every interface whatever it is told, so each one starts in a network
namespace that has only loopback.
"""

import shutil
import subprocess
import sys

import pytest
from sweep_kit import chunks_of, files_of, in_namespace, listening, require, wait_until

ON_MPI = ("--cluster", "mpi", "--interface", "lo")


@pytest.fixture
def mpirun():
    found = shutil.which("mpirun") and subprocess.check_output(["mpirun", "--version"], text=True)
    require(found and "Open MPI" in found, "Open MPI (Debian: openmpi-bin)")
    command = [*in_namespace("net", "ip link set lo up"), "mpirun", "--allow-run-as-root"]
    command += ["--oversubscribe", "--bind-to", "none"]
    for name, value in {"oob_tcp_if_include": "lo", "pml": "ob1", "btl": "self,vader"}.items():
        command += ["--mca", name, value]
    return lambda ranks: [*command, "-n", str(ranks)]


def test_a_sweep_under_mpirun_equals_the_local_one(start, mpirun, store, gate, unbroken):
    gate.allow(10)
    run = start(*ON_MPI, launcher=mpirun(4))
    wait_until(lambda: len(chunks_of(store)) >= 10, "tiles are done", run)
    assert {port.ip for port in listening(run.family()[1:])} == {"127.0.0.1"}
    gate.allow()
    said = run.ends()
    assert "2 threads" in said
    assert said.count("Computed 36 of 36 tiles") == 1
    assert files_of(store) == unbroken


@pytest.mark.parametrize(
    ("ranks", "flags", "named"),
    [
        (1, [], "needs 3 ranks or more"),
        (3, ["--mesh", 1], "--mesh must be"),
        (3, ["--interface", "absent0"], "absent0"),
    ],
)
def test_bad_input_on_any_rank_ends_them_all(start, mpirun, ranks, flags, named):
    assert named in start(*ON_MPI, *flags, launcher=mpirun(ranks)).ends(2)


CUT_OFF = """
import asyncio, os, sys
import distributed.worker
from pipeline.cli.main import main
from pipeline.engine.clusters import mpi

async def no_route(*arguments, **options):
    await asyncio.sleep(0.1)
    raise OSError("no route to host")

if os.environ["OMPI_COMM_WORLD_RANK"] == "2":
    distributed.worker.connect, mpi.JOIN_SECONDS = no_route, 1
sys.exit(main(sys.argv[sys.argv.index("run"):]))
"""


def test_a_worker_that_cannot_reach_the_scheduler_ends_them_all(start, mpirun):
    said = start(*ON_MPI, launcher=[*mpirun(3), sys.executable, "-c", CUT_OFF]).ends(1)
    assert "cannot reach the scheduler" in said
    assert "--interface" in said
