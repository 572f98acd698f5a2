"""Whatever happens to a store's files, the same sweep ends in the identical store."""

import fcntl
import itertools
import json
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import zarr
from sweep_kit import (
    PLANE,
    TILE,
    TILES,
    Gated,
    Noise,
    Sum,
    chunks_of,
    files_of,
    in_namespace,
    wait_until,
)

import pipeline
from pipeline.errors import InputError, RunError
from pipeline.store.folders import LocalFolder, folder_at
from pipeline.store.health import faults_of, status_of
from pipeline.store.opening import open_results


def flipped(data, chance):
    place = chance.randrange(len(data))
    return data[:place] + bytes([data[place] ^ 1 << chance.randrange(8)]) + data[place + 1 :]


HARMS = {
    "truncated": lambda data, chance: data[: chance.randrange(len(data))],
    "zeroed": lambda data, chance: bytes(len(data)),
    "four zeros": lambda data, chance: bytes(4),
    "emptied": lambda data, chance: b"",
    "one bit": flipped,
    "deleted": lambda data, chance: None,
}


def harm(path, how, chance):
    data = HARMS[how](path.read_bytes(), chance)
    path.unlink() if data is None else path.write_bytes(data)


@pytest.mark.parametrize("how", HARMS)
def test_harmed_chunks_are_listed_and_only_they_are_computed(store, client, gate, unbroken, how):
    pipeline.sweep(PLANE, "transitivity", store, client, tile=TILE)
    chance = random.Random(how)
    victims = sorted(chance.sample(chunks_of(store), 5))
    for path in victims:
        harm(path, how, chance)
    (store / "transitivity/c/0/0.0123abcd.partial").write_bytes(b"half")

    state = "missing" if how == "deleted" else "damaged"
    listed = [line.partition(" (alpha from ")[0] for line in faults_of(folder_at(store))]
    assert listed == [f"{path.relative_to(store)}: {state}" for path in victims]
    status = status_of(folder_at(store))
    assert not status["complete"]
    assert status["variables"]["transitivity"]["tiles"][state] == 5
    assert status["variables"]["transitivity"]["counts"]["not_computed"] == 5 * TILE**2
    if state == "damaged":
        with pytest.raises(RunError, match="is damaged"):
            open_results(store).load()

    pipeline.sweep(PLANE, Gated(), store, client)
    assert len(gate.started()) == 5
    assert files_of(store) == unbroken


@pytest.mark.parametrize("how", ["truncated", "zeroed", "deleted"])
@pytest.mark.parametrize("key", ["zarr.json", "total/zarr.json", "alpha/c/0", "beta/zarr.json"])
def test_harmed_metadata_is_reported_and_mended_with_no_work_lost(store, client, key, how):
    pipeline.sweep(PLANE, [Sum(), Noise()], store, client, tile=12)
    before = files_of(store)
    harm(store / key, how, random.Random(0))
    try:
        report = "\n".join(faults_of(folder_at(store)))
    except RunError as error:
        report = str(error)
    assert key in report
    if key in ("zarr.json", "alpha/c/0"):
        with pytest.raises(RunError, match="missing or damaged"):
            open_results(store)
    pipeline.sweep(PLANE, Sum(), store, client=object())
    assert files_of(store) == before


def test_a_store_without_its_root_is_not_taken_over(store, client):
    pipeline.sweep(PLANE, Sum(), store, client, tile=12)
    (store / "zarr.json").unlink()
    with pytest.raises(InputError, match=r"axes\.alpha: 24 values"):
        pipeline.sweep(pipeline.Plane("beta", mesh=23), Sum(), store, client)
    with pytest.raises(InputError, match=r"sum\.offset"):
        pipeline.sweep(PLANE, Sum(offset=1), store, client)


def test_codes_that_no_run_writes_count_as_damage(store, client):
    pipeline.sweep(PLANE, Sum(), store, client, tile=12)
    zarr.open_array(store / "large")[0, 0] = -2
    assert [line[:20] for line in faults_of(folder_at(store))] == ["large/c/0/0: damaged"]


def test_chunks_from_another_store_never_pass_as_results(tmp_path, store, client):
    pipeline.sweep(PLANE, Noise(), store, client, tile=12)
    pipeline.sweep(PLANE, Sum(offset=5), tmp_path / "other.zarr", client, tile=12)
    for name in ("total", "large"):
        shutil.copytree(tmp_path / "other.zarr" / name, store / name)
    with pytest.raises(InputError, match=r"sum\.offset: 5 in the store"):
        pipeline.sweep(PLANE, Sum(), store, client)
    for name in ("total", "large"):
        (store / name / "zarr.json").unlink()
    assert pipeline.sweep(PLANE, Sum(), store, client).total.max() == 3


@pytest.mark.parametrize("earlier", [[], [Noise()]])
def test_a_kill_at_each_write_of_the_metadata(tmp_path, client, monkeypatch, earlier):
    def sweep(path):
        pipeline.sweep(PLANE, [*earlier, Sum()], path, client, tile=24)

    sweep(tmp_path / "unbroken.zarr")
    write = LocalFolder.write
    for fatal in itertools.count():
        path, turns = tmp_path / f"{fatal}.zarr", itertools.count()

        def dying(folder, key, data, sync=False, fatal=fatal, turns=turns):
            if sync and next(turns) == fatal:
                write(folder, key.replace(".json", "") + ".0123.partial", data[:9])
                raise KeyboardInterrupt
            write(folder, key, data)

        if earlier:
            pipeline.sweep(PLANE, earlier, path, client, tile=24)
        with monkeypatch.context() as patch:
            patch.setattr(LocalFolder, "write", dying)
            try:
                sweep(path)
                break
            except KeyboardInterrupt:
                pass
        sweep(path)
        assert files_of(path) == files_of(tmp_path / "unbroken.zarr")
    assert fatal == (6 if earlier else 10)


def test_a_second_run_is_refused_while_the_first_goes_on(store, client, gate, unbroken):
    gate.allow(3)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(pipeline.sweep, PLANE, Gated(), store, client, tile=TILE)
        try:
            wait_until(lambda: len(chunks_of(store)) >= 3, "the first has begun")
            with pytest.raises(RunError, match="in use by another run"):
                pipeline.sweep(PLANE, Gated(), store, client)
            assert (open_results(store).transitivity == -2).any()
        finally:
            gate.allow()
        first.result()
    assert files_of(store) == unbroken


def test_two_runs_agree_where_there_are_no_locks(store, client, gate, unbroken, monkeypatch):
    def unsupported(*arguments):
        raise OSError(37, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(pipeline.sweep, PLANE, Gated(), store, client, tile=TILE) for _ in "ab"]
        for run in runs:
            run.result()
    assert files_of(store) == unbroken


def test_a_worker_that_outlives_its_store_writes_nothing_to_the_next(tmp_path, store, client, gate):
    pipeline.sweep(PLANE, Sum(offset=5), tmp_path / "next.zarr", client, tile=TILE)
    expected = files_of(tmp_path / "next.zarr")
    gate.forget()
    gate.allow(0)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(pipeline.sweep, PLANE, Sum(), store, client, tile=TILE)
        try:
            wait_until(lambda: "enter" in str(client.call_stack()), "a tile is being computed")
            store.rename(tmp_path / "old.zarr")
            (tmp_path / "next.zarr").rename(store)
        finally:
            gate.allow()
        with pytest.raises(RunError, match=r"another study's store|cannot see"):
            first.result()
    wait_until(lambda: not client.run(_executing).popitem()[1], "the worker is idle")
    assert files_of(store) == expected


def _executing(dask_worker):
    return len(dask_worker.state.executing)


ON_A_SMALL_DISK = """
import json, shutil, subprocess
import pipeline, sweep_kit
from pipeline.errors import RunError

plane, said = pipeline.Plane("beta", mesh=240), []
for options in ("ro", "rw,size=8k", "size=200k", "ro", "rw,size=9m", "ro"):
    subprocess.run(["mount", "-o", f"remount,{options}", "disk"], check=True)
    sweep_kit.Gate().forget()
    try:
        pipeline.sweep(plane, sweep_kit.Noise(), "disk/s.zarr", tile=40)
        message = "done"
    except RunError as error:
        message = str(error)
    kept = sweep_kit.chunks_of("disk/s.zarr", "noise")
    said.append([message, len(sweep_kit.Gate().started()), len(kept)])
shutil.copytree("disk/s.zarr", "copy.zarr")
print(json.dumps(said))
"""


def test_a_full_or_read_only_disk_stops_the_run_and_loses_nothing(tmp_path, client, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "disk").mkdir()
    command = [*in_namespace("mount", "mount -t tmpfs none disk"), sys.executable, "-c"]
    done = subprocess.run([*command, ON_A_SMALL_DISK], stdout=subprocess.PIPE, check=True)
    messages, computed, kept = zip(*json.loads(done.stdout), strict=True)

    causes = ["Read-only", "No space left", "No space left", "Read-only", "done", "done"]
    assert all(cause in message for cause, message in zip(causes, messages, strict=True)), messages
    assert 0 < kept[2] == kept[3] < TILES
    assert computed[4:] == (TILES - kept[3], 0)
    pipeline.sweep(pipeline.Plane("beta", mesh=240), Noise(), "clean.zarr", client, tile=40)
    assert files_of("copy.zarr") == files_of("clean.zarr")
