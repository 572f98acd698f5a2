"""Check a store for missing and damaged tiles, or check a proof certificate.

The exit status is 1 if anything is wrong. `run` mends damage, but leaves an edited store alone.
"""

import argparse
import json
import sys
from pathlib import Path

from pipeline.errors import InputError, RunError
from pipeline.files import user_path

MAX_CERTIFICATE_BYTES = 64 * 2**20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="STORE|FILE.json", help="a NAME.zarr folder or URL, or a certificate"
    )
    parser.add_argument(
        "--effort",
        type=float,
        default=1,
        metavar="N",
        help="allow a certificate N times the usual work, which is some ten seconds' worth",
    )


def run(arguments: argparse.Namespace) -> int:
    path = user_path(arguments.path)
    if path.is_file() or (path.suffix.casefold() == ".json" and not path.is_dir()):
        _verify_certificate(path, arguments.effort)
    else:
        _verify_store(arguments.path)
    return 0


def _verify_store(location: str) -> None:
    from pipeline.store.folders import folder_at
    from pipeline.store.health import faults_of
    from pipeline.store.opening import read_manifest

    folder, count = folder_at(location), 0
    for fault in faults_of(folder):
        print(fault)
        count += 1
    if count:
        raise RunError(
            f"{folder} has {count:,} missing or damaged file{'s' * (count > 1)}. "
            "Run its study again, which computes only those."
        )
    print(f"{folder} is complete, and every checksum holds.")
    if (manifest := read_manifest(folder)) and manifest.version == 1:
        print("It has format 1, in which values that another program overwrote would not show.")


def _verify_certificate(path: Path, effort: float) -> None:
    from pipeline.checker import verify_certificate

    if not effort > 0:
        raise InputError(f"--effort must be a positive number such as 10, not {effort:g}.")
    try:
        if path.stat().st_size > MAX_CERTIFICATE_BYTES:
            raise ValueError(f"it is over {MAX_CERTIFICATE_BYTES >> 20} MiB")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is neither a store nor a JSON certificate: {error}.") from error
    try:
        print(verify_certificate(document, effort))
    except ValueError as error:
        raise RunError(f"{path} is rejected: {error}") from error
    _name_the_doubles(document.get("parameters", {}))


def _name_the_doubles(parameters: dict[str, object]) -> None:
    """A JSON number is a double, and `check` would read its decimal as another number."""
    from pipeline.maps.typed import text_of

    doubles = {name: value for name, value in parameters.items() if isinstance(value, float)}
    if any(text_of(value) != repr(value) for value in doubles.values()):
        exact = " ".join(f"{name}={text_of(value)}" for name, value in doubles.items())
        print(f"This certificate is about doubles: {exact}", file=sys.stderr)
