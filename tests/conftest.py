import gc
import signal
import subprocess
import sys
import warnings

import pytest
from hypothesis import HealthCheck, settings
from sweep_kit import gate, start, store, unbroken  # noqa: F401

from pipeline.cli.main import main
from pipeline.engine.clusters.local import threads

# As in the command line: at the default, collecting takes a tenth of each compilation.
gc.set_threshold(50_000)

# Seeded, and with no deadline: the first example of a test may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def client():
    with threads(2) as cluster:
        yield cluster.client


@pytest.fixture
def cli(tmp_path):
    """Run `lorenz-sweep` as a process in `tmp_path`, and check its exit status."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, "-m", "pipeline", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=600, **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """The command line in this process, which saves starting Python each time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)

    def run(*arguments, status=0):
        found = main(list(map(str, arguments)))
        said = capsys.readouterr()
        assert found == status, said
        return said.out if status == 0 else said.out + said.err

    return run
