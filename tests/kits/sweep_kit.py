"""Shared by the tests of sweeps and clusters: tests that can be held or broken, and live runs."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import pytest

import pipeline
from pipeline.kernels.record import Test, Variable, setting

PLANE = pipeline.Plane("beta", mesh=24)
TILE, TILES = 4, 36
PATIENCE_SECONDS = 400


class Gate:
    """Notes each tile that any process starts, and holds back those beyond an allowance.

    A run is thereby stopped at a known point, however slow or fast the machine is.
    """

    def __init__(self, folder=None):
        self.folder = Path(folder or os.environ["SWEEP_TEST_GATE"])

    def allow(self, tiles=10**9):
        (self.folder / "draft").write_text(str(tiles))
        (self.folder / "draft").replace(self.folder / "allowance")

    def started(self):
        journal = self.folder / "journal"
        return journal.read_text().splitlines() if journal.exists() else []

    def forget(self):
        (self.folder / "journal").unlink(missing_ok=True)

    def enter(self, points):
        while len(self.started()) >= int((self.folder / "allowance").read_text()):
            time.sleep(0.02)
        with (self.folder / "journal").open("a") as journal:
            journal.write(f"{points[0].tolist()}\n")


@dataclass(frozen=True, kw_only=True)
class Gated(pipeline.Transitivity):
    """The real test, with the same name and results."""

    def _run(self, family, points):
        Gate().enter(points)
        return super()._run(family, points)


@dataclass(frozen=True, kw_only=True)
class GatedLyapunov(pipeline.Lyapunov):
    def _run(self, family, points):
        Gate().enter(points)
        return super()._run(family, points)


@dataclass(frozen=True, kw_only=True)
class Sum(Test):
    """Needs no compiling, and its results are known at sight."""

    name = "sum"
    _variables = (Variable("total", "the sum"), Variable("large", "over 2", verdict=True))

    offset: int = setting(0, least=0)

    def _run(self, family, points):
        Gate().enter(points)
        total = points.sum(axis=1) + self.offset
        return np.where(points[:, 0] < 0.2, np.nan, total), (total > 2).astype(np.int8)

    def _examine(self, family, values):
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Noise(Sum):
    name = "noise"
    _variables = (Variable("noise", "hard to compress"),)

    def _run(self, family, points):
        Gate().enter(points)
        return (np.sin(1e4 * points[:, 0] + 1e3 * points[:, 1]),)


@dataclass(frozen=True, kw_only=True)
class Raising(Sum):
    def _run(self, family, points):
        results = super()._run(family, points)
        if (points == [0, 1]).all(axis=1).any():
            self._misbehave()
        return results

    def _misbehave(self):
        raise ZeroDivisionError("a bad corner")


@dataclass(frozen=True, kw_only=True)
class Crashing(Raising):
    def _misbehave(self):
        os.kill(os.getpid(), signal.SIGKILL)


def files_of(store):
    store = Path(store)
    return {str(p.relative_to(store)): p.read_bytes() for p in store.rglob("*") if p.is_file()}


def stamps_of(folder, pattern="*"):
    """They change if a file is written again, even with the same bytes."""
    paths = [path for path in Path(folder).rglob(pattern) if path.is_file()]
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}


def chunks_of(store, variable="transitivity"):
    return sorted(p for p in Path(store, variable).glob("c/*/*") if p.name.isdigit())


def wait_until(condition, what, run=None):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        if run and run.process.poll() is not None:
            pytest.fail(f"the run ended before {what}:\n{run.output()}")
        if time.monotonic() > deadline:
            pytest.fail(f"gave up waiting until {what}:\n{run.output() if run else ''}")
        time.sleep(0.05)
    return value


def require(is_there, what):
    if not is_there:
        stop = pytest.fail if os.environ.get("LORENZ_SWEEP_REQUIRE_ALL") else pytest.skip
        stop(f"needs {what}")


def in_namespace(kind, setup):
    """The start of a command that runs the rest in a private network or mount namespace."""
    command = ["unshare", f"--{kind}", *["--map-root-user"] * (os.geteuid() != 0)]
    command += ["sh", "-c", f'{setup} && exec "$@"', "sh"]
    works = shutil.which("unshare") and not subprocess.run([*command, "true"]).returncode
    require(works, f"`unshare --{kind}` and `{setup.split()[0]}` to work")
    return command


def listening(processes):
    """The address of each port that these processes have open, in their own network namespace."""
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess), TemporaryDirectory() as proc:
            # psutil reads sockets from /proc/net, which shows only the caller's namespace.
            Path(proc, "net").symlink_to(f"/proc/{process.pid}/net")
            Path(proc, str(process.pid)).symlink_to(f"/proc/{process.pid}")
            Path(proc, "stat").symlink_to("/proc/stat")
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(psutil, "PROCFS_PATH", proc)
                sockets = psutil.Process(process.pid).net_connections()
            found += [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Run:
    """`lorenz-sweep run` in the background, in a process group of its own as under a shell."""

    def __init__(self, folder, *arguments, launcher=()):
        self.log = folder / f"run{time.monotonic_ns()}.log"
        command = [*launcher, sys.executable, "-m", "pipeline", "run", *map(str, arguments)]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A shell starts background commands, and so maybe pytest, deaf to Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def output(self):
        return self.log.read_text()

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def workers(self):
        return [p for p in self.family()[1:] if not is_gone(p) and listening([p])]

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def ends(self, status=0):
        assert self.process.wait(PATIENCE_SECONDS) == status, self.output()
        assert "Traceback" not in self.output(), self.output()
        return self.output()

    def stop(self):
        if self.process.poll() is None:
            for process in self.family():
                if "janitor" not in " ".join(process.cmdline()):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            self.process.wait()


@pytest.fixture(autouse=True)
def gate(tmp_path_factory, monkeypatch):
    made = Gate(tmp_path_factory.mktemp("gate"))
    made.allow()
    monkeypatch.setenv("SWEEP_TEST_GATE", str(made.folder))
    # Processes that the test starts import this module too.
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    yield made
    made.allow()


@pytest.fixture
def start(tmp_path):
    """Starts runs in `tmp_path`, where study.py sweeps PLANE with Gated into STORE."""
    (tmp_path / "study.py").write_text(
        "import pipeline, sweep_kit\n"
        "study = pipeline.Study('gated', sweep_kit.PLANE, [sweep_kit.Gated()])\n"
    )
    runs = []

    def started(*arguments, study="study.py", launcher=()):
        runs.append(Run(tmp_path, study, "--tile", TILE, *arguments, launcher=launcher))
        return runs[-1]

    yield started
    for run in runs:
        run.stop()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results" / "gated.zarr"


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The files of study.py's store after a plain local run."""
    path = tmp_path_factory.mktemp("unbroken") / "gated.zarr"
    pipeline.sweep(PLANE, "transitivity", path, tile=TILE)
    return files_of(path)
