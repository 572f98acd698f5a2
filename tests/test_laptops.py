"""The ways of Windows and macOS, injected, and what a laptop must be able to install."""

import ast
import ctypes
import errno
import os
import signal
import sys
import time
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from sweep_kit import PLANE, Sum

import pipeline
from pipeline import files
from pipeline.analysis.export import export
from pipeline.cli import main
from pipeline.cli.commands import verify
from pipeline.cli.interrupts import interruptible
from pipeline.cli.studies import load_studies
from pipeline.errors import RunError
from pipeline.store.folders import folder_at

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
STUDY = 'family = "beta"\ntests = "leo"\n'


@pytest.fixture
def deny(monkeypatch, tmp_path):
    """Makes a method of Path fail so many times for each file, with a Windows code."""
    monkeypatch.setattr(files, "_PAUSES", [0] * 5)

    def denying(method, code, times):
        real, tries = getattr(Path, method), []

        def denied(path, *arguments, **options):
            tries.extend([path] * path.is_relative_to(tmp_path))
            if 0 < tries.count(path) <= times:
                error = PermissionError(errno.EACCES, "Access is denied")
                error.winerror = code
                raise error
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, method, denied)
        return tries

    return denying


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home").mkdir()
    yield tmp_path / "home"
    assert not (tmp_path / "~").exists()


@pytest.fixture
def signals_restored():
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("code", [5, 32])
def test_a_sweep_and_an_export_outlast_denied_renames(tmp_path, client, deny, code):
    tries = deny("replace", code, times=2)
    ds = pipeline.sweep(PLANE, Sum(), tmp_path / "a.zarr", client, tile=12)
    assert (ds.large == (ds.alpha + ds.beta > 2)).all()
    assert all(path.is_file() for path in export(ds, tmp_path / "a.csv"))
    assert len(tries) == 3 * len(set(tries)) > 0


def test_reading_and_deleting_outlast_a_denial(tmp_path, deny):
    folder = folder_at(tmp_path)
    folder.write("key", b"data")
    deny("read_bytes", 32, times=2)
    deny("unlink", 32, times=2)
    assert folder.read("key") == b"data"
    folder.delete("key")
    assert folder.read("key") is None


@pytest.mark.parametrize(("code", "attempts"), [(32, 6), (None, 1)])
def test_a_lasting_denial_names_the_file_and_keeps_it(tmp_path, deny, code, attempts):
    (path := tmp_path / "table.csv").write_bytes(b"old")
    tries = deny("replace", code, times=99)
    with pytest.raises(PermissionError, match=r"table\.csv") as caught:
        files.write_atomically(path, b"new")
    assert ("has it open" in str(caught.value)) == bool(code)
    assert (len(tries), path.read_bytes(), list(tmp_path.iterdir())) == (attempts, b"old", [path])


def test_what_finder_and_explorer_leave_is_no_content(tmp_path, client):
    (store := tmp_path / "a.zarr").mkdir()
    for name in (".DS_Store", "._zarr.json", "Thumbs.db", "desktop.ini"):
        (store / name).write_bytes(b"\0")
    assert (pipeline.sweep(PLANE, Sum(), store, client).large >= 0).all()


def test_a_second_run_is_kept_out_on_windows(tmp_path, monkeypatch):
    import fcntl

    def locking(handle, mode, size):
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "O_TEMPORARY", 0, raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    folder = folder_at(tmp_path)
    with folder.locked(), pytest.raises(RunError, match="another run"), folder.locked():
        pass
    with folder.locked():
        assert (tmp_path / files.LOCK_FILE).exists()
        assert folder.children() == list(folder.files()) == []


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("export s.zarr ~/x", "file"),
        ("plot s.zarr --out=~/x", "out"),
        ("diff s.zarr --out=~/x", "out"),
        ("explore --out=~/x", "out"),
        ("check beta --certificate=~/x", "certificate"),
    ],
)
def test_a_tilde_in_an_argument_is_the_home_folder(home, line, name):
    assert getattr(main._parser().parse_args(line.split()), name) == home / "x"


def test_a_tilde_in_a_study_store_or_certificate_is_the_home_folder(home):
    (home / "a.toml").write_text(STUDY)
    (home / "b.py").write_text("from pipeline import *\nstudy = Study('b', Plane('beta'), 'leo')")
    assert [each.name for each in load_studies(["~/*.toml", "~/b.py"], 2, None)] == ["a", "b"]
    assert folder_at("~/s.zarr").address == str(home.resolve() / "s.zarr")
    (home / "c.json").write_text("{")
    with pytest.raises(pipeline.InputError, match="nor a JSON certificate"):
        verify.run(main._parser().parse_args(["verify", "~/c.json"]))
    assert files.user_path("~draft.toml") == Path("~draft.toml")


def test_studies_whose_names_differ_in_case_alone_are_refused(home):
    (home / "a.toml").write_text(f'name = "Zoom"\n{STUDY}')
    (home / "b.toml").write_text(f'name = "zoom"\n{STUDY}')
    with pytest.raises(pipeline.InputError, match="one file name"):
        load_studies(["~/a.toml", "~/b.toml"], 2, None)


@pytest.mark.parametrize("then", ["goes on", "ends", "fails"])
def test_a_signal_inside_a_callback_from_c_still_stops_the_command(signals_restored, then):
    callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))
    steps = 0
    with pytest.raises(KeyboardInterrupt), interruptible():
        callback()
        if then == "fails":
            raise RuntimeError("no compiled object yet")
        while then == "goes on" and steps < 1000:
            steps += 1
            time.sleep(0.01)
    assert steps < 1000


def test_ctrl_c_in_verify_speaks_of_no_tiles(start, tmp_path):
    script = (
        "import signal, sys, pipeline.cli.commands.verify as verify, pipeline.cli.main as main\n"
        "verify.run = lambda arguments: signal.raise_signal(signal.SIGINT)\n"
        "sys.exit(main.main(['verify', 'proof.json']))"
    )
    said = start(launcher=[sys.executable, "-c", script]).ends(130)
    assert said == "lorenz-sweep: interrupted before `verify` had finished.\n"


def allows(package, version, **machine):
    rows = [row for row in map(Requirement, PROJECT["dependencies"]) if row.name == package]
    rows = [row for row in rows if not row.marker or row.marker.evaluate(machine)]
    return all(version in row.specifier for row in rows)


def test_only_versions_that_work_are_allowed():
    intel, arm = ({"sys_platform": "darwin", "platform_machine": m} for m in ("x86_64", "arm64"))
    assert allows("numba", "0.62.1", **intel)
    assert allows("numba", "0.63.0", **arm)
    assert not allows("numba", "0.63.0", **intel)
    assert not allows("numcodecs", "0.16.3")


def test_every_library_that_is_imported_is_declared():
    rows = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    # numba pins its own llvmlite, and IPython is used only from inside a notebook.
    declared = {canonicalize_name(Requirement(row).name) for row in rows} | {"llvmlite", "ipython"}
    imported = set()
    for path in (ROOT / "pipeline").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {each.name.partition(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    sources = packages_distributions()
    assert not {
        module
        for module in imported - sys.stdlib_module_names - {"pipeline"}
        if declared.isdisjoint(map(canonicalize_name, sources.get(module, [module])))
    }
