"""`run`, `status` and `verify` as a user meets them."""

import io
import json
import sys

import pytest
from sweep_kit import PLANE, Sum, files_of

import pipeline
from pipeline.engine.dispatch import Progress
from pipeline.engine.progress import Narrator, shown_progress
from pipeline.store.opening import open_results

STUDY = """
name = "{name}"
family = "beta"
tests = ["transitivity"]
axes = {{ alpha = [0.1, 0.2], beta = [1.2, 1.5, {last}] }}
"""


def write_study(folder, file, name, last=1.7):
    (folder / file).write_text(STUDY.format(name=name, last=last))
    return file


def test_status_and_verify_follow_a_store(command, store, client):
    pipeline.sweep(PLANE, Sum(), store, client, tile=12)
    assert "is complete" in command("verify", store)
    assert json.loads(command("status", store, "--json"))["complete"]

    (store / "large/c/1/0").write_bytes(bytes(20))
    (store / "total/c/0/1").unlink()
    said = command("verify", store, status=1)
    assert "large/c/1/0: damaged (alpha from 0.5217391304 to 1, beta from 1 to 1.47826087)" in said
    assert "total/c/0/1: missing" in said
    assert "3 done, 1 damaged" in command("status", store)
    status = json.loads(command("status", store, "--json"))
    assert (status["complete"], status["points"], status["tiles"]) == (False, 576, 4)
    assert status["variables"]["total"] == {
        "tiles": {"done": 3, "missing": 1, "damaged": 0},
        "counts": {"numbers": 372, "no_number": 60, "not_computed": 144},
    }


def test_status_and_verify_say_when_there_is_no_store(command, tmp_path, store, client):
    pipeline.sweep(PLANE, Sum(), store, client)
    (tmp_path / "notes.txt").write_text("no JSON")
    assert "such as gated.zarr" in command("status", "results", status=2)
    assert "no store at" in command("verify", "absent.zarr", status=2)
    assert "neither a store nor" in command("verify", "notes.txt", status=2)
    assert "cannot be read" in command("verify", "absent.json", status=2)


def test_studies_of_one_name_share_a_store(command, tmp_path, gate):
    (tmp_path / "two.py").write_text(
        "import pipeline\nfrom sweep_kit import PLANE, Sum, Gated\n"
        "study = [pipeline.Study('s{mesh}', PLANE, [test]) for test in (Gated(), Sum(), Gated())]\n"
    )
    said = command("run", "two.py", "--mesh", 8, "--out", "deep/er")
    assert len(gate.started()) == 2
    assert set(open_results("deep/er/s8.zarr")) == {"transitivity", "total", "large"}
    assert "36 not admissible" in said
    assert said.splitlines()[-1] == str(tmp_path / "deep/er/index.html")


def test_every_store_is_checked_before_any_is_written(command, tmp_path, client):
    pipeline.sweep(PLANE, Sum(), "results/old.zarr", client)
    new, old = write_study(tmp_path, "a.toml", "new"), write_study(tmp_path, "b.toml", "old")
    twin = write_study(tmp_path, "c.toml", "new", last=1.8)
    before = files_of(tmp_path / "results")
    assert "axes.alpha: 24 values" in command("run", new, old, status=2)
    assert "named new share a store" in command("run", new, twin, status=2)
    assert files_of(tmp_path / "results") == before


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--tile 0", "tile must be"),
        ("--workers 0", "--workers must be"),
        ("--cluster slurn", "Did you mean 'slurm'"),
        ("--queue short", "--queue needs --cluster"),
        ("--out a.toml/inside", "a file is in the way"),
        ("--cluster slurm --memory 8", "--memory must be"),
        ("--cluster pbs --walltime soon", "--walltime must be"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(command, tmp_path, flags, named):
    assert named in command("run", write_study(tmp_path, "a.toml", "a"), *flags.split(), status=2)
    assert not (tmp_path / "results").exists()


def test_a_dry_run_prints_the_script_and_the_cost_and_writes_nothing(command, tmp_path):
    study = write_study(tmp_path, "a.toml", "a")
    said = command("run", study, "--dry-run", "--cluster", "slurm", "--queue", "long", "--tile", 2)
    assert "#SBATCH -p long" in said
    assert "6 points, 2 tiles (2 to compute), 8 files" in said
    assert float(said.split("Estimate: ")[1].split()[0]) > 0
    assert not (tmp_path / "results").exists()


def test_time_left_leaves_out_the_wait_in_the_queue(monkeypatch):
    narrate = Narrator()
    for now, done, threads in [(0, 0, 0), (900, 1, 2), (910, 11, 2), (5000, 11, 0), (5010, 21, 2)]:
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", lambda now=now: now)
            line = narrate(Progress(total=111, done=done, threads=threads))
        assert ("waiting" in line) == (threads == 0)
    assert line == "21 of 111 tiles, 2 threads, 0:01:30 left"


@pytest.mark.parametrize("terminal", [True, False])
def test_a_terminal_gets_a_bar_and_a_log_gets_plain_lines(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with shown_progress() as watch:
        for done in range(101):
            watch(Progress(total=100, done=done, threads=2))
    assert "50 of 100 tiles" in screen.getvalue()
    assert ("\x1b[" in screen.getvalue()) == terminal
    assert terminal or len(screen.getvalue().splitlines()) == 11
