"""Job scripts, checked as text."""

import json
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import dask.config
import dask_jobqueue  # noqa: F401 (it loads its defaults, which must come before ours)
import pytest

from pipeline.engine.clusters.job_script import Request
from pipeline.engine.clusters.systems import SYSTEMS, seconds_of
from pipeline.errors import InputError

FLAGS = {"queue": "long", "account": "maths-7", "cores": 8, "memory": "16GiB", "interface": "ib0"}
DIRECTIVES = {
    "slurm": ["-p long", "-A maths-7", "--cpus-per-task=8", "--mem=16G", "-t 36:00:00"],
    "pbs": ["-q long", "-A maths-7", "-l select=1:ncpus=8:mem=16GB", "-l walltime=36:00:00"],
    "sge": ["-q long", "-P maths-7", "-pe smp 8", "-l h_rt=36:00:00"],
    "lsf": ["-q long", '-P "maths-7"', "-n 8", "-M 17180", "-W 36:00"],
}
MARKS = {"slurm": "#SBATCH", "pbs": "#PBS", "sge": "#$", "lsf": "#BSUB"}


def script(kind, keys=Path("/keys"), **flags):
    return Request(kind, **flags).job("tls://127.0.0.1:1", "name", keys).job_script()


def last_values(words):
    return dict(pairwise(words))


@pytest.mark.parametrize("kind", SYSTEMS)
def test_flags_become_directives(kind):
    site = {"jobqueue.sge.job-extra-directives": ["-pe smp 8"], "jobqueue.lsf.lsf-units": "mb"}
    with dask.config.set(site):
        lines = script(kind, walltime="1-12:00:00", **FLAGS).splitlines()
    assert {f"{MARKS[kind]} {directive}" for directive in DIRECTIVES[kind]} <= set(lines)
    worker = last_values(shlex.split(lines[-1]))
    assert (worker["--nthreads"], worker["--interface"]) == ("8", "ib0")
    assert (worker["--protocol"], worker["--tls-key"]) == ("tls", "/keys/key.pem")
    assert worker["--dashboard-address"] == "127.0.0.1:0"
    lifetime, stagger = (int(worker[flag][:-1]) for flag in ("--lifetime", "--lifetime-stagger"))
    assert 35 * 3600 < lifetime - stagger < lifetime + stagger < 36 * 3600 - 60


def test_the_configuration_file_is_honoured_and_flags_win(tmp_path, cli, monkeypatch):
    (tmp_path / "jobqueue.yaml").write_text(
        "jobqueue:\n  pbs:\n    queue: short\n    account: site\n    cores: 4\n    memory: 4GiB\n"
        "    walltime: '02:00:00'\n    job-script-prologue: [module load python]\n"
    )
    monkeypatch.setenv("DASK_CONFIG", str(tmp_path / "jobqueue.yaml"))
    said = cli("run", "fig01", "--dry-run", "--cluster", "pbs", "--queue", "long").stdout
    for words in ("-q long", "-A site", "ncpus=4:mem=4096MB", "module load", "lifetime 6600s"):
        assert words in said


def test_sge_warns_that_cores_need_a_parallel_environment():
    with pytest.warns(UserWarning, match="-pe NAME 4"):
        script("sge", cores=4)


@pytest.mark.parametrize(
    ("kind", "walltime", "seconds"),
    [
        ("slurm", "90", 5400),
        ("slurm", "10:30", 630),
        ("slurm", "2-3", 183_600),
        ("slurm", "1-0:30", 88_200),
        ("slurm", "UNLIMITED", None),
        ("pbs", "3600", 3600),
        ("lsf", "10:30", 37_800),
        ("sge", "100:00:01", 360_001),
    ],
)
def test_times_are_read_as_each_system_reads_them(kind, walltime, seconds):
    assert seconds_of(walltime, SYSTEMS[kind]) == seconds


@pytest.mark.parametrize("flag", ["queue", "account", "interface", "walltime", "memory"])
@pytest.mark.parametrize("text", ["a\necho b", "a b", "$(echo a)", "a;b", "-x", "", "ib0\n"])
def test_a_flag_that_is_more_than_a_word_is_refused(flag, text):
    with pytest.raises(InputError, match=f"--{flag}"):
        Request("slurm", **{flag: text})


@pytest.mark.parametrize("kind", SYSTEMS)
def test_an_odd_folder_reaches_the_worker_as_text(tmp_path, kind):
    keys = tmp_path / 'it\'s $(echo a) `echo b`; 100% "new"'
    printer = shlex.join([sys.executable, "-Sc", "import json, sys; print(json.dumps(sys.argv))"])
    with dask.config.set({f"jobqueue.{kind}.python": printer}):
        text = script(kind, keys)
    done = subprocess.run(["bash"], input=text, text=True, capture_output=True, check=True)
    assert last_values(json.loads(done.stdout))["--tls-key"] == str(keys / "key.pem")
