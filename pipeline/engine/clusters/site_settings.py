"""dask-jobqueue's configuration, as it was typed."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import dask.config
import yaml


def configured(kind: str, key: str) -> Any:
    return dask.config.get(f"jobqueue.{kind}.{key}", None)


def as_typed(kind: str, key: str) -> Any:
    """YAML reads 12:00:00 as 43200 and the account 0123 as 83. Its files still hold the text."""
    value = configured(kind, key)
    if value is None or isinstance(value, str):
        return value
    for path in reversed(list(_files())):
        with suppress(OSError, yaml.YAMLError, KeyError, TypeError, AttributeError):
            text = yaml.load(path.read_bytes(), yaml.BaseLoader)["jobqueue"][kind][key]
            if yaml.safe_load(text) == value:
                return text
    return value


def _files() -> Iterator[Path]:
    """In Dask's order, where the last one wins."""
    for path in map(Path, dask.config.paths):
        with suppress(OSError):
            yield from sorted(path.glob("*.y*ml")) if path.is_dir() else [path]
