"""Sweeps through a real one-node Slurm, which these tests start on loopback."""

import getpass
import json
import os
import re
import shutil
import signal
import socket
import stat
import subprocess
import time
from contextlib import ExitStack

import psutil
import pytest
import xarray as xr
from sweep_kit import TILES, chunks_of, files_of, listening, require, wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
SlurmUser={user}
SlurmdUser={user}
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
KillWait=2
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=open Nodes=ALL Default=YES State=UP
PartitionName=stalled Nodes=ALL State=DOWN
"""
ON_SLURM = ("--cluster", "slurm", "--interface", "lo")


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.split()


def jobs(state="all"):
    return ask("squeue", "-ho", "%i", *([] if state == "all" else ["-t", state]))


@pytest.fixture(scope="module")
def daemons(tmp_path_factory):
    path = f"{os.environ['PATH']}:/usr/sbin"
    programs = [shutil.which(name, path=path) for name in ("slurmctld", "slurmd", "sbatch")]
    require(all(programs), "Slurm (Debian: slurmctld slurmd slurm-client)")
    folder = tmp_path_factory.mktemp("slurm")
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        ports = [a.getsockname()[1], b.getsockname()[1]]
    facts = {"host": "localhost", "ports": ports, "user": getpass.getuser(), "folder": folder}
    (folder / "slurm.conf").write_text(CONFIGURATION.format(**facts))
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        log = stack.enter_context((folder / "log").open("w"))
        started = []
        for command in ([programs[0], "-D"], [programs[1], "-D", "-N", "localhost"]):
            daemon = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            started.append(daemon)

        def is_ready():
            assert all(each.poll() is None for each in started), (folder / "log").read_text()
            return ask("sinfo", "-hp", "open", "-o", "%t") == ["idle"]

        wait_until(is_ready, "Slurm is up")
        assert {port.ip for port in listening(psutil.Process(d.pid) for d in started)} == {
            "127.0.0.1"
        }
        yield


@pytest.fixture(autouse=True)
def configure(daemons, tmp_path, monkeypatch):
    """Writes dask-jobqueue's configuration file, which hides any that the user has."""
    path = tmp_path / "jobqueue.json"
    monkeypatch.setenv("DASK_CONFIG", str(path))
    yield lambda settings: path.write_text(json.dumps({"jobqueue": {"slurm": settings}}))
    for job in jobs():
        ask("scancel", job)
    wait_until(lambda: not jobs(), "the queue is empty")


def test_a_sweep_with_a_job_cancelled_midway_equals_the_local_one(start, tmp_path, gate, unbroken):
    out = tmp_path / "it's 100% $HOME"
    gate.allow(12)
    run = start(*ON_SLURM, "--jobs", 2, "--walltime", "0:30:00", "--out", out)
    wait_until(lambda: len(chunks_of(out / "gated.zarr")) >= 12, "a third is done", run)
    first = wait_until(lambda: len(found := jobs("R")) == 2 and found, "both jobs run", run)

    (keys,) = out.glob(".run*")
    modes = {stat.S_IMODE(path.stat().st_mode) for path in (keys, *keys.iterdir())}
    assert modes == {0o700, 0o600}
    assert {port.ip for port in listening(run.family())} == {"127.0.0.1"}

    def connected():
        logs = [log.read_text() for log in (out / "logs").iterdir()]
        return sum(bool(re.search(r"Registered to: +tls://127", log)) for log in logs)

    wait_until(lambda: connected() == 2, "both workers hold tiles", run)
    ask("scancel", first[0])
    wait_until(lambda: set(jobs()) - set(first), "the job is replaced", run)
    gate.allow()

    assert "waiting in the queue" in run.ends()
    assert files_of(out / "gated.zarr") == unbroken
    assert not jobs("PD,R")
    assert not keys.exists()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_job_stays_in_the_queue_however_the_run_ends(start, tmp_path, how):
    run = start(*ON_SLURM, "--jobs", 3, "--queue", "stalled")
    wait_until(lambda: "3 of 3 jobs waiting in the queue" in run.output(), "it waits", run)
    assert len(jobs()) == 3
    os.killpg(run.process.pid, how)
    run.ends(-how if how == signal.SIGKILL else 130)
    if how == signal.SIGKILL:
        wait_until(lambda: not jobs(), "the jobs are cancelled")
    assert not jobs()
    assert not list(tmp_path.glob("results/.run*"))


def test_workers_that_retire_are_replaced(start, store, gate, configure):
    # This overrides the lifetime that a walltime gives, which is at least half a minute.
    configure({"worker-extra-args": ["--lifetime", "3s", "--lifetime-stagger", "0s"]})
    gate.allow(0)
    run = start(*ON_SLURM)
    (first,) = wait_until(jobs, "a job is submitted", run)

    def is_replaced():
        # Slowly, and never to the end.
        gate.allow(min(len(gate.started()) + 1, TILES - 1))
        time.sleep(0.5)
        return set(jobs()) - {first}

    wait_until(is_replaced, "the job is replaced", run)
    assert "JobState=COMPLETED" in ask("scontrol", "show", "job", first)
    assert "worker-lifetime-reached" in next(store.parent.glob("logs/*job1.log")).read_text()
    run.press_ctrl_c()
    run.ends(130)


def test_jobs_that_cannot_start_end_the_run_with_their_log(start, configure):
    configure({"job-script-prologue": ["echo no such module; exit 1"]})
    said = start(*ON_SLURM).ends(1)
    assert "3 jobs in a row ended before" in said
    assert "no such module" in said
    assert not jobs("PD,R")


def test_a_refused_job_is_bad_input(start):
    assert "invalid partition" in start(*ON_SLURM, "--queue", "absent").ends(2)


def test_a_tile_that_outlasts_every_job_ends_the_run(start, store, gate, configure):
    brief = ["--lifetime", "3s", "--lifetime-stagger", "0s", "--no-nanny"]
    configure({"worker-extra-args": brief})
    gate.allow(0)
    run = start(*ON_SLURM)

    def has_retired(number):
        logs = store.parent.glob(f"logs/*job{number}.log")
        return any("Stopping worker" in log.read_text() for log in logs)

    for number in (1, 2, 3):
        wait_until(lambda n=number: has_retired(n), "the worker retires", run)
        # As at the walltime: the worker would wait half a minute for its tile.
        ask("scancel", *jobs("R"))
    assert "smaller --tile" in run.ends(1)
    assert not jobs("PD,R")


def test_an_own_measure_travels_with_its_module_to_a_process_a_core(start, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/helpers.py").write_text("def twice(x): return 2 * x\n")
    (tmp_path / "mine/own.py").write_text(
        "import pipeline, helpers\n"
        "def doubled(m): return helpers.twice(m.cut)\n"
        "plane = pipeline.Plane('beta', {'alpha': [0, 0.5]}, {'beta': 1.25})\n"
        "study = pipeline.Study('own', plane, doubled)\n"
    )
    start(*ON_SLURM, "--cores", 2, "--format", "png", study="mine/own.py").ends()
    assert xr.open_zarr(tmp_path / "results/own.zarr").doubled.values.tolist() == [1.6, 0.8]
    assert "Computed by lorenz-sweep" in (tmp_path / "results/index.html").read_text()
