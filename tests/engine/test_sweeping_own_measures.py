"""A user's function of a Map, in stores and on clusters."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.system import CPU_COUNT
from sweep_kit import Gate, Sum, files_of, wait_until

import pipeline
from pipeline import InputError, Plane, sweep
from pipeline.errors import RunError

PLANE = Plane("beta", {"alpha": np.linspace(0, 0.9, 4), "beta": np.linspace(1.2, 1.8, 4)})
ALPHA, BETA = np.ix_(*PLANE.axes.values())
CUTS = np.where(ALPHA + BETA <= 2 + 1e-9, (1 - ALPHA) / BETA, np.nan)


def halves(m, scale=1):
    Gate().enter(np.array([[*m.parameters.values()]]))
    return {"below": scale * m.cut, "above": scale * (1 - m.cut)}


def test_a_store_resumes_only_what_it_lacks_and_refuses_a_change(tmp_path, client, gate):
    store = tmp_path / "own.zarr"
    np.testing.assert_allclose(sweep(PLANE, halves, store, client, tile=2).below, CUTS)
    whole = files_of(store)
    (store / "above/c/0/0").unlink()
    gate.forget()
    np.testing.assert_allclose(sweep(PLANE, halves, store, client).above, 1 - CUTS)
    assert (len(gate.started()), files_of(store)) == (4, whole)
    with pytest.raises(InputError, match=r"halves\.code: .* a helper or value that it reads"):
        sweep(PLANE, partial(halves, scale=2), store, client)
    with pytest.raises(InputError, match="'below' names a result of"):
        sweep(PLANE, {"below": lambda m: 0}, store, client)
    assert files_of(store) == whole


def test_an_exception_spares_the_other_tiles_and_tests(tmp_path, client):
    def steep(m):
        return 1 / (m.parameters["alpha"] + m.parameters["beta"] - 1.2)

    said = r"1 of 4 tiles failed.*\n  steep failed at alpha=0.0, beta=1.2 .*ZeroDivisionError"
    with pytest.raises(RunError, match=said):
        sweep(PLANE, [steep, Sum()], tmp_path / "own.zarr", client, tile=2)
    ds = xr.open_zarr(tmp_path / "own.zarr")
    assert ds.large.min() == 0
    assert ds.steep.count() == np.isfinite(CUTS).sum() - 4


def test_a_function_that_never_works_gets_no_store(tmp_path):
    with pytest.raises(RunError, match="no attribute 'orbits'"):
        sweep(PLANE, {"typo": lambda m: m.orbits(5)}, tmp_path / "own.zarr")
    assert not (tmp_path / "own.zarr").exists()


def test_scattered_points_and_formulas(tmp_path, client):
    plane = Plane("beta", fixed={"alpha": "1 - beta/2"}, points={"beta": [1.2, 3, 1.6]})
    ds = sweep(plane, halves, tmp_path / "own.zarr", client)
    np.testing.assert_allclose(ds.below, [0.5, np.nan, 0.5])


def test_a_study_is_run_drawn_and_exported(tmp_path, command, client):
    (tmp_path / "own.py").write_text(
        "import pipeline\n"
        "def parts(m): return {'below': m.cut, 'late': m.cut > 0.5}\n"
        "study = pipeline.Study('own', pipeline.Plane('beta', mesh=4), [parts])\n"
    )
    assert "16 points" in command("run", "own.py", "--dry-run")
    script = command("run", "own.py", "--dry-run", "--cluster", "slurm", "--cores", 4)
    assert "--nthreads 1" in script and "--nworkers 4" in script
    said = command("run", "own.py", "--seed", 1, "--workers", 1, "--format", "png")
    assert "own_below.png" in said and "own_late.png" in said
    assert "Computed 0 of" in command("run", "own.py", "--format", "png")
    assert json.loads(command("status", "results/own.zarr", "--json"))["complete"]
    command("export", "results/own.zarr", "own.csv")
    table = pd.read_csv(tmp_path / "own.csv").dropna()
    assert len(table) > 3
    np.testing.assert_allclose(table.below, (1 - table.alpha) / table.beta)


UNGUARDED = """
import os, pathlib, time
import pipeline

print("started", flush=True)
DRIVER, seen = os.getpid(), pathlib.Path("seen")

def worker(m):
    if os.getpid() != DRIVER:
        (seen / str(os.getpid())).touch()
        while len(os.listdir(seen)) < 2:
            time.sleep(0.02)
        if m.parameters["alpha"] == 0:
            time.sleep(1000)
    return os.getpid()

pipeline.sweep(pipeline.Plane("beta", {"alpha": [0, 0.1]}, {"beta": 1.2}), worker, "own.zarr")
print("went on")
"""


@pytest.mark.skipif(CPU_COUNT < 2, reason="needs two cores")
def test_a_script_with_no_guard_gets_processes_a_bar_and_a_short_interrupt(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    (tmp_path / "seen").mkdir()
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    script = subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = bytearray()

    def shows(words):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 2**16))
        return words in shown.decode(errors="replace")

    try:
        wait_until(lambda: shows("1 of 2 tiles") or script.poll() is not None, "a tile is done")
        assert script.poll() is None, shown.decode()
        os.killpg(script.pid, signal.SIGINT)
        assert script.communicate(timeout=200)[0] == b"started\n"
        assert script.returncode == -signal.SIGINT
        assert shows("━") and shows("Interrupted. Finished tiles are kept")
        assert not shows("Traceback") and not shows("Warning"), shown.decode()
    finally:
        script.kill()
        os.close(screen), os.close(terminal)
    assert xr.open_zarr(tmp_path / "own.zarr").worker.count() == 1


def test_a_sweep_is_quiet_in_a_log(tmp_path, client, capfd):
    pipeline.sweep(PLANE, Sum(), tmp_path / "own.zarr", client)
    assert capfd.readouterr() == ("", "")
