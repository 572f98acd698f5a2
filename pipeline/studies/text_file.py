"""Read a TOML file however an editor saved it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pipeline.errors import InputError

MAX_BYTES = 16 * 2**20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"is over {MAX_BYTES >> 20} MiB. Give long axes as start, stop and num.")
    text = re.sub("\r+\n|\r", "\n", _decoded(data)).lstrip("\ufeff").rstrip("\x1a")
    try:
        table = tomllib.loads(text)
        _check_decoded(table, "")
    except RecursionError:
        raise InputError("nests lists or tables too deeply to be a study.") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}.{_quoted_line(text, str(error))}") from error
    return table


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


def _quoted_line(text: str, message: str) -> str:
    if not (found := re.search(r"line (\d+)", message)):
        return ""
    line = text.split("\n")[int(found[1]) - 1][:100]
    hint = "\nUse plain quotes, spaces and minus signs." if not line.isascii() else ""
    return "\n  " + "".join(c if c.isprintable() else "?" for c in line) + hint
