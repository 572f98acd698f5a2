"""A snapshot changes with all that its function reads, and with nothing else."""

import importlib
import pickle
import subprocess
import sys

import pytest

from pipeline import InputError
from pipeline.maps.snapshot.reading import snapshot

# Each gives 7 for f(1) with K = 6, and 8 with K = 7.
READERS = {
    "literal": "def f(x): return x + K",
    "global": "k = K\ndef f(x): return x + k",
    "helper": "def g(): return K\ndef f(x): return x + g()",
    "closure": "f = (lambda k: lambda x: x + k)(K)",
    "default": "def f(x, k=K): return x + k",
    "keyword": "def f(x, *, k=K): return x + k",
    "comprehension": "k = K\ndef f(x): return sum([k for _ in range(x)]) + 1",
    "containers": "d = {'a': [{K}], 'b': {'p', 'q', 'r'}}\ndef f(x): return x + max(d['a'][0])",
    "array": "a = np.zeros(5000); a[2500] = K\ndef f(x): return x + np.sum(a)",
    "recursion": "def g(n): return K if n == 0 else g(n - 1)\ndef f(x): return x + g(3)",
    "cached": "@functools.cache\ndef g(n): return g(n - 1) if n else K\ndef f(x): return x + g(2)",
    "partial": "f = functools.partial(lambda x, k: x + k, k=K)",
    "vectorized": "g = np.vectorize(lambda x: x + K)\ndef f(x): return g(x)",
    "instance": (
        "@dataclasses.dataclass\nclass C:\n k: int\n def __call__(s, x): return x + s.k\nf = C(K)"
    ),
    "method": "class C:\n @functools.cached_property\n def k(s): return K\nf = lambda x: x + C().k",
    "enum": "import enum\nclass C(enum.Enum):\n A = K\ndef f(x): return x + C.A.value",
    "frame": "import pandas as pd\nt = pd.DataFrame({'k': [K]})\ndef f(x): return x + t.k[0]",
    "labelled": "import xarray as xr\na = xr.DataArray([K])\ndef f(x): return x + a.item()",
    "scipy": (
        "from scipy.interpolate import CubicSpline\nc = CubicSpline([0, 1], [K, K])\n"
        "def f(x): return x + c(0)"
    ),
    "map": (
        "import pipeline\nm = pipeline.Map(pipeline.Family(map='x', domain=(0, 'k')), k=K)\n"
        "def f(x): return x + m.upper"
    ),
}
PRELUDE = "import dataclasses, functools\nimport numpy as np\n"


def defined(text, k=6):
    scope = {"__name__": "__main__"}
    exec(PRELUDE + text.replace("K", str(k)), scope)
    return scope


def fingerprint(scope):
    return snapshot(scope["f"], "f").fingerprint


@pytest.mark.parametrize("text", READERS.values(), ids=READERS)
def test_a_change_shows_and_a_second_run_does_not(text):
    scope = defined(text)
    first, changed = snapshot(scope["f"], "f"), snapshot(defined(text, 7)["f"], "f")
    assert (first.frozen(1), changed.frozen(1)) == (7, 8)
    assert first.fingerprint == fingerprint(scope) == fingerprint(defined(text))
    assert first.fingerprint != changed.fingerprint


def test_another_process_agrees_and_can_run_the_copies(tmp_path):
    made = [snapshot(defined(text)["f"], "f") for text in READERS.values()]
    texts = [PRELUDE + text.replace("K", "6") for text in READERS.values()]
    script = """
import pickle, sys
from pipeline.maps.snapshot.reading import snapshot
for text, made in pickle.load(sys.stdin.buffer):
    exec(text, scope := {"__name__": "__main__"})
    assert snapshot(scope["f"], "f") == made and made.frozen(1) == 7, text
"""
    sent = pickle.dumps(list(zip(texts, made, strict=True)))
    subprocess.run([sys.executable, "-c", script], input=sent, check=True)


def test_comments_docstrings_and_bystanders_do_not_count():
    plain = defined("def f(m):\n for _ in m:\n  if _: return np.mean(m.orbit(9))")
    # As in a notebook, where the import is compiled apart from the function.
    cell = {"np": plain["np"], "orbit": "a variable that shares its name with a method"}
    body = " for _ in m:\n\n  # Why.\n  if _:\n   return np.mean(\n    m.orbit(9))"
    exec(f'\n\ndef f(m):\n """Words."""\n{body}', cell)
    assert fingerprint(cell) == fingerprint(plain)


def test_the_copy_and_the_original_go_their_own_ways():
    scope = defined(
        "k, calls = K, []\nclass C:\n def k(s): return k\n"
        "def f(x):\n calls.append(x)\n return x + C().k()"
    )
    made = snapshot(scope["f"], "f")
    scope["k"] = 100
    assert (made.frozen(1), scope["calls"]) == (7, [])
    assert scope["f"](1) == 101


@pytest.mark.parametrize(
    ("text", "travels"),
    [
        ("import nearby\ndef f(x): return nearby.g(x)", True),
        ("from nearby import g\ndef f(x): return g(x)", True),
        ("from nearby import g as f", True),
        ("def f(x):\n from nearby import g\n return g(x)", False),
    ],
)
def test_a_module_of_the_users_own_counts_by_its_code(text, travels, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def made(k, unused):
        file = tmp_path / "nearby.py"
        file.write_text(f"k, unused = {k}, {unused}\ndef g(x): return x + k")
        importlib.invalidate_caches()
        found = snapshot(defined(text)["f"], "f")
        del sys.modules["nearby"]
        file.unlink()
        return found

    first = made(6, 0)
    assert first == made(6, 1) != made(7, 0)
    assert not travels or first.frozen(1) == 7


def test_what_cannot_travel_is_named():
    scope = defined("import threading\nguard = threading.Lock()\ndef f(x): return guard.locked()")
    with pytest.raises(InputError, match=r"f reads `guard`.*inside the function"):
        fingerprint(scope)
