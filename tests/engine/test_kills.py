"""Real runs of the command line, killed and resumed."""

import random
import signal
import time

import numpy as np
import pytest
from sweep_kit import (
    PLANE,
    TILES,
    Gated,
    chunks_of,
    files_of,
    is_gone,
    listening,
    stamps_of,
    wait_until,
)

import pipeline
from pipeline.store.opening import open_results

PYTHON_FAMILY = """
import pipeline, sweep_kit

def left(x, alpha, beta):
    return beta * x + alpha

family = pipeline.Family(
    left=left,
    right=lambda x, alpha, beta: left(x, alpha, beta) - {drop},
    cut="(1 - alpha)/beta",
    conditions=["beta > 1", "alpha + beta <= 2"],
)
plane = pipeline.Plane(family, sweep_kit.PLANE.axes)
study = pipeline.Study("gated", plane, [sweep_kit.GatedLyapunov(iterations=500)])
"""


def test_kills_of_the_driver_at_random_moments_lose_and_repeat_nothing(
    start, store, gate, unbroken, tmp_path
):
    chance, kept = random.Random(1), {}
    for _ in range(3):
        gate.forget()
        gate.allow(8)
        run, tiles = start("--workers", 2), chance.randint(1, 7)
        wait_until(lambda n=tiles: len(gate.started()) >= n, "tiles are under way", run)
        time.sleep(chance.uniform(0, 0.01))
        run.process.kill()
        run.ends(-signal.SIGKILL)
        assert kept.items() <= stamps_of(store).items()
        # Every chunk. The metadata gain the checksums of the tiles that are done.
        kept = stamps_of(store, "[0-9]*")
    done = len(chunks_of(store))
    assert 0 < done < TILES
    assert (open_results(store).transitivity == -2).sum() == 16 * (TILES - done)

    gate.forget()
    gate.allow()
    said = start("--workers", 1).ends()
    assert f"Computed {TILES - done} of {TILES} tiles; {done} were done" in said
    assert len(gate.started()) == TILES - done
    assert kept.items() <= stamps_of(store).items()
    assert files_of(store) == unbroken
    assert f"{int((open_results(store).transitivity == 1).sum())} yes" in said

    # With nothing to do, no cluster is asked for and nothing is written.
    before = stamps_of(tmp_path / "results")
    assert "Computed 0 of" in start("--cluster", "nonsense://127.0.0.1:1").ends()
    assert stamps_of(tmp_path / "results") == before


@pytest.mark.parametrize("kind", ["local", "processes"])
def test_ctrl_c_ends_cleanly_without_waiting_for_a_tile(start, store, gate, unbroken, kind):
    gate.allow(5)
    run = start("--cluster", kind, "--workers", 1)
    wait_until(lambda: len(chunks_of(store)) == 5, "five tiles are done", run)
    family = run.family()
    assert {port.ip for port in listening(family)} == {"127.0.0.1"}
    run.press_ctrl_c()
    assert run.ends(130).endswith("the same command goes on from there.\n")
    wait_until(lambda: all(map(is_gone, family)), "no process is left")
    gate.allow()
    pipeline.sweep(PLANE, Gated(), store)
    assert len(gate.started()) == TILES
    assert files_of(store) == unbroken


def test_a_python_family_survives_kills_of_its_worker_processes_and_driver(
    start, store, gate, tmp_path
):
    script = tmp_path / "own.py"
    script.write_text(PYTHON_FAMILY.format(drop=1))
    chance = random.Random(2)
    gate.allow(10)
    run = start("--cluster", "processes", "--workers", 1, study=script)
    tiles = chance.randint(3, 8)
    wait_until(lambda: len(gate.started()) >= tiles, "tiles are under way", run)
    (worker,) = run.workers()
    worker.kill()
    gate.allow(20)
    wait_until(lambda: len(chunks_of(store, "lyapunov")) >= 15, "a new worker takes over", run)
    family = run.family()
    run.process.kill()
    wait_until(lambda: all(map(is_gone, family)), "the workers end with their driver")
    kept = {path: stamps_of(store)[path] for path in chunks_of(store, "lyapunov")}
    gate.allow()

    script.write_text(PYTHON_FAMILY.format(drop=0.999))
    assert "family right: Python" in start(study=script).ends(2)

    script.write_text(PYTHON_FAMILY.format(drop=1))
    start("--cluster", "processes", "--workers", 1, study=script).ends()
    assert kept.items() <= stamps_of(store).items()
    ds = open_results(store)
    admissible = (ds.beta > 1) & (ds.alpha + ds.beta <= 2)
    assert (ds.lyapunov.notnull() == admissible).all()
    assert abs(ds.lyapunov - np.log(ds.beta)).max() < 1e-5
