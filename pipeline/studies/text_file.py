"""Read text, and TOML in it, however an editor saved it."""

import codecs
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.studies.mistyping import advice
from pipeline.studies.toml_text import masked, with_backslashes_kept

MAX_BYTES = 16 * 2**20
# Far beyond any study. The parser takes time and memory out of all proportion to these.
MAX_ENTRIES, MAX_KEY_PARTS, MAX_WORD = 10_000, 16, 1000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONG_AXES = "Give long axes as start, stop and num."
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_text(path: Path, most: int = MAX_BYTES, remedy: str = _LONG_AXES) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from error
    if len(data) > most:
        raise InputError(f"is over {most >> 20} MiB. {remedy}")
    return re.sub("\r+\n|\r", "\n", _decoded(data)).lstrip("\ufeff").rstrip("\x1a")


def parse_toml(text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    _check_size(text)
    try:
        table = tomllib.loads(with_backslashes_kept(text), parse_float=parse_float)
        _check_decoded(table, "")
    except RecursionError:
        raise InputError("nests lists or tables too deeply to be a study.") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(advice(text, str(error))) from error
    return table


def _check_size(text: str) -> None:
    code = masked(text)
    if sum(map(code.count, "=[{")) > MAX_ENTRIES:
        raise InputError(f"has over {MAX_ENTRIES:,} keys, lists and tables: too many for a study.")
    excesses = {
        rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}": f"a key of over {MAX_KEY_PARTS} parts",
        rf"\b[^\W_]\w{{{MAX_WORD}}}": f"a word or number of over {MAX_WORD:,} characters",
    }
    for pattern, excess in excesses.items():
        if found := re.search(pattern, code):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"line {line} has {excess}. Shorten it.")


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        # Bytes of a code page pass for now: in a comment, which one it is does not matter.
        return data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError("is not a text file. Save it as UTF-8.") from error


def _check_decoded(value: object, key: str) -> None:
    if isinstance(value, dict):
        for name, inner in value.items():
            _check_decoded(name, key or "a key")
            _check_decoded(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for inner in value:
            _check_decoded(inner, key)
    elif isinstance(value, str) and _UNDECODED.search(value):
        raise InputError(f"{key} holds a character in an unknown encoding. Save the file as UTF-8.")
