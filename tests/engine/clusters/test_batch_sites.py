"""Awkward sites, played by stand-ins for the commands of each batch system."""

import json
import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import dask.config
import dask_jobqueue  # noqa: F401 (it loads its defaults, which must come before ours)
import pytest
import sweep_kit
from sweep_kit import wait_until

from pipeline.engine.clusters import batch, fleet
from pipeline.engine.clusters.job_script import Request
from pipeline.engine.clusters.systems import SYSTEMS
from pipeline.errors import InputError, RunError

COMMANDS = ("sbatch", "squeue", "scancel", "qsub", "qstat", "qdel", "bsub", "bjobs", "bkill")
each_system = pytest.mark.parametrize("kind", SYSTEMS)


class Site:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        (folder / "jobs").mkdir()
        (folder / "submissions").touch()
        source = Path(sweep_kit.__file__).with_name("batch_stand_in.py").read_text()
        for command in COMMANDS:
            (folder / command).write_text(f"#!{sys.executable} -S\n{source}")
            (folder / command).chmod(0o700)

    @contextmanager
    def running(self, kind, size=2, flags=None, **habits):
        """A real scheduler and janitor. The test says which workers are there."""
        (self.folder / "site.json").write_text(json.dumps({"kind": kind, **habits}))
        request = Request(kind, interface="lo", **flags or {})
        with batch.batch_jobs(request, size, self.folder / "out") as cluster:
            self.fleet = cluster.report.__self__
            self.fleet.worker_names = lambda: self.workers
            yield

    def jobs(self):
        return sorted((self.folder / "jobs").iterdir())

    def submissions(self):
        return (self.folder / "submissions").stat().st_size

    def until(self, condition, tiles_done=0):
        def holds():
            self.fleet.report(tiles_done)
            return condition()

        wait_until(holds, "the fleet gets there")

    def until_listed(self, count):
        self.until(lambda: sum(bool(job.line) for job in [*self.fleet.jobs.values()]) == count)

    def until_it_stops(self):
        with pytest.raises((RunError, InputError)) as caught:
            self.until(lambda: self.submissions() > 30)
        return str(caught.value)

    def live_one_job(self, tiles_done):
        """Its worker comes and goes, and then the job leaves the queue."""
        self.until(lambda: self.jobs() and self.fleet.jobs, tiles_done)
        ((ticket, job),) = self.fleet.jobs.items()
        self.workers = [job.name]
        self.until(lambda: job.last_seen, tiles_done)
        self.workers = []
        self.jobs()[0].unlink()
        wait_until(lambda: ticket not in self.fleet.jobs, "the job is missed")


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(sweep_kit, "PATIENCE_SECONDS", 60)
    for name in ("FIRST_POLL_SECONDS", "SLOWEST_POLL_SECONDS", "_TICK_SECONDS"):
        monkeypatch.setattr(fleet, name, 0.02)
    monkeypatch.setattr(fleet, "LAG_SECONDS", 0)
    with dask.config.set({"jobqueue.lsf.lsf-units": "mb"}):
        yield Site(tmp_path)


def assert_two_jobs_are_followed_and_cancelled(site, kind, **habits):
    with site.running(kind, **habits):
        site.until_listed(2)
        assert len(site.jobs()) == 2
    assert (site.submissions(), site.jobs()) == (2, [])


@each_system
def test_a_banner_is_no_job_id(site, kind):
    banner = "Welcome to Cluster3\n12 nodes are down until 9.30\nJob <5> limits apply"
    assert_two_jobs_are_followed_and_cancelled(site, kind, banner=banner)


@pytest.mark.parametrize(("kind", "wordy"), [("slurm", False), ("slurm", True), ("pbs", False)])
def test_jobs_are_listed_and_cancelled_on_the_cluster_that_holds_them(site, kind, wordy):
    assert_two_jobs_are_followed_and_cancelled(site, kind, place="other", wordy=wordy)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("slurm", "SQUEUE_PARTITION SQUEUE_ACCOUNT SQUEUE_STATES SCANCEL_PARTITION"),
        ("lsf", "LSB_BJOBS_FORMAT BSUB_QUIET"),
    ],
)
def test_the_environment_hides_no_job(site, monkeypatch, kind, names):
    for name in names.split():
        monkeypatch.setenv(name, "other")
    assert_two_jobs_are_followed_and_cancelled(site, kind)


@pytest.mark.parametrize(
    ("flags", "asked"),
    [
        ({"account": "me", "queue": "long", "walltime": "2:00:00"}, ["me", "long", "02:00:00"]),
        ({"queue": "long"}, ["site", "long", "10"]),
    ],
)
def test_a_flag_beats_the_environment(site, monkeypatch, flags, asked):
    for name, value in {"ACCOUNT": "site", "PARTITION": "short", "TIMELIMIT": "10"}.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    with site.running("slurm", 1, flags):
        site.until_listed(1)
        assert json.loads(site.jobs()[0].read_text()) == dict(zip("Apt", asked, strict=True))


def test_workers_retire_by_the_time_limit_of_the_environment(monkeypatch):
    monkeypatch.setenv("SBATCH_TIMELIMIT", "10")
    assert "--lifetime 540s" in batch.script_text(Request("slurm"), Path("/out"))


@each_system
def test_an_answer_with_no_id_stops_the_run_at_once(site, kind):
    with site.running(kind, answer="Queued as number 7"):
        assert "Queued as number 7" in site.until_it_stops()
    assert site.submissions() == 1


@pytest.mark.parametrize("habits", [{"banner": "2026"}, {"answer": "2026"}])
def test_a_doubtful_id_stops_the_run(site, habits):
    with site.running("slurm", **habits):
        assert "by hand" in site.until_it_stops()
    assert site.submissions() <= 2


@each_system
@pytest.mark.parametrize(("habit", "words"), [("hides", "never listed"), ("dead", "not start")])
def test_jobs_that_never_run_are_few_and_all_cancelled(site, kind, habit, words):
    with site.running(kind, **{habit: True}):
        assert words in site.until_it_stops()
    assert (site.submissions(), site.jobs()) == (4, [])


@each_system
def test_a_queue_that_never_answers_stops_the_run(site, monkeypatch, kind):
    monkeypatch.setattr(fleet, "MUTE_SECONDS", 0.1)
    with site.running(kind, mute=True):
        assert "cannot reach the controller" in site.until_it_stops()
    assert (site.submissions(), site.jobs()) == (2, [])


def test_a_job_that_is_not_listed_yet_is_not_replaced(site, monkeypatch):
    monkeypatch.setattr(fleet, "LAG_SECONDS", 600)
    with site.running("lsf", hides=True):
        site.until(lambda: site.fleet.ever_answered)
    assert (site.submissions(), site.jobs()) == (2, [])


@each_system
def test_jobs_that_finish_no_tile_stop_the_run(site, kind):
    """With LSF the queue is empty between jobs, which bjobs reports as a failure."""
    with site.running(kind, 1):
        for _ in range(3):
            site.live_one_job(tiles_done=0)
        assert "smaller --tile" in site.until_it_stops()
    assert site.submissions() == 3


def test_jobs_are_replaced_for_as_long_as_tiles_get_done(site):
    with site.running("lsf", 1):
        for tiles_done in range(5):
            site.live_one_job(tiles_done)
        site.until(lambda: site.submissions() == 6, 5)


def test_refusals_are_few_and_stop_the_run_only_once_no_job_is_left(site, monkeypatch):
    monkeypatch.setattr(fleet, "REFUSALS", 3)
    with site.running("slurm", accepts=1):
        site.until(lambda: len(site.fleet.refusals) == 3)
        time.sleep(0.3)
        assert "submit limit" in site.fleet.report(0)
        assert site.submissions() == 4
        site.jobs()[0].unlink()
        assert "keeps refusing" in site.until_it_stops()
    assert site.submissions() == 6


@pytest.mark.parametrize(
    ("kind", "typed", "directive"),
    [
        ("slurm", "walltime: 12:00:00", "-t 12:00:00"),
        ("slurm", "walltime: 30:00", "-t 00:30:00"),
        ("slurm", "walltime: 4320", "-t 72:00:00"),
        ("slurm", "account: 0123", "-A 0123"),
        ("pbs", "walltime: 12:00:00", "walltime=12:00:00"),
        ("sge", "walltime: 12:00", "h_rt=12:00:00"),
        ("lsf", "walltime: 12:00:00", "-W 12:00"),
    ],
)
def test_unquoted_yaml_means_what_was_typed(site, monkeypatch, kind, typed, directive):
    (site.folder / "jobqueue.yaml").write_text(f"jobqueue:\n  {kind}:\n    {typed}\n")
    monkeypatch.setattr(dask.config, "paths", [str(site.folder)])
    (read,) = dask.config.collect_yaml([site.folder / "jobqueue.yaml"])
    with dask.config.set({f"jobqueue.{kind}.{k}": v for k, v in read["jobqueue"][kind].items()}):
        assert f"{directive}\n" in batch.script_text(Request(kind), site.folder)


@pytest.mark.parametrize(("key", "value"), [("walltime", 43200), ("memory", 16)])
def test_a_doubtful_number_in_the_configuration_is_refused(key, value):
    with dask.config.set({f"jobqueue.slurm.{key}": value}), pytest.raises(InputError, match=key):
        batch.script_text(Request("slurm"), Path("/out"))
