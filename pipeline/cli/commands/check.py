"""Show everything about one map: each verdict with its reason, and its invariants.

For example: lorenz-sweep check beta alpha=0.4 beta=1.2
A range proves a whole box: lorenz-sweep check beta alpha=0.39..0.41 beta=1.19..1.21
"""

import argparse
import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.errors import InputError

if TYPE_CHECKING:
    from pipeline.kernels.record import Test
    from pipeline.maps.family import Family

_LABEL_WIDTH = 22
# Enough to find the double nearest a typed number, whatever cancels in it.
_BITS = 2048


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family",
        metavar="FAMILY",
        help="a built-in family, a .toml file with a [family] table alone, "
        "or a .toml study, whose fixed values and settings then apply",
    )
    add(
        "values",
        nargs="*",
        metavar="NAME=VALUE",
        help='exact, such as beta=1.2, alpha=1/3, "beta=sqrt(2)" or "alpha=1 - beta/2"; '
        "or a range, such as beta=1.1..1.2",
    )
    add("--tests", metavar="NAME,...", help="only these tests (default: all that apply)")
    add("--json", action="store_true", help="print JSON, with the codes that stores use")
    add("--certificate", type=Path, metavar="FILE", help="save the proof, for `verify` to check")
    add("--parts", type=int, metavar="N", help="the most parts of a box (default: 10000)")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.analysis.one_map.point_report import applicable_tests, point_report
    from pipeline.analysis.one_map.point_text import heading, rows
    from pipeline.copies import usable_cores
    from pipeline.kernels.proof.certificate import certificate_for
    from pipeline.kernels.registry import make_test

    family, texts, adjusted = _subject(arguments.family, _assignments(arguments.values))
    if any(".." in text for text in texts.values()):
        return _run_on_box(arguments, family, texts, adjusted)
    if arguments.parts is not None:
        raise InputError("--parts is for a box. Give a range, such as beta=1.1..1.2, or drop it.")
    values = _exact_values(family, texts)
    if arguments.tests is None:
        tests = applicable_tests(family)
    else:
        tests = [make_test(name) for name in arguments.tests.replace(",", " ").split()]
    tests = [adjusted.get(test.name, test) for test in tests]
    report = point_report(family, values, tests, usable_cores())
    lines = _lines(heading(report), rows(report))
    print(json.dumps(report, indent=2) if arguments.json else "\n".join(lines))
    if arguments.certificate:
        proof: Any = adjusted.get("proof") or make_test("proof")
        _save_certificate(arguments.certificate, certificate_for(family, values, proof))
    return 0


def _run_on_box(
    arguments: argparse.Namespace,
    family: "Family",
    texts: Mapping[str, str],
    adjusted: Mapping[str, "Test"],
) -> int:
    from pipeline.analysis.box_report import box_heading, box_rows
    from pipeline.cli.boxes import check_box

    report, certificate = check_box(family, texts, adjusted, arguments.tests, arguments.parts)
    lines = _lines(box_heading(report), box_rows(report))
    print(json.dumps(report, indent=2) if arguments.json else "\n".join(lines))
    if arguments.certificate:
        _save_certificate(arguments.certificate, certificate())
    return 0


def _assignments(words: Sequence[str]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (name and equals and text):
            raise InputError(f"{word!r} must be NAME=VALUE with no spaces, such as beta=1.2.")
        if re.search(r"[,;]\s*(\w+\s*=|$)", text):
            raise InputError(f"{word!r}: put only spaces between values, as in alpha=0.4 beta=1.2.")
        if ":" in text or text.startswith("["):
            raise InputError(f"{word!r}: a range is LOW..HIGH, such as {name}=0.1..0.2.")
        if name in texts:
            raise InputError(f"{name} is given twice. Keep one.")
        texts[name] = text
    return texts


def _exact_values(family: "Family", texts: Mapping[str, str]) -> dict[str, float]:
    from pipeline.kernels.proof.exact import nearest_double
    from pipeline.maps.typed import read_values

    typed = read_values(texts, family.definitions)
    return {name: nearest_double(family, value, _BITS) for name, value in typed.items()}


def _subject(
    name: str, given: dict[str, str]
) -> tuple["Family", dict[str, str], dict[str, "Test"]]:
    """The family, the text of each parameter, and the tests that a study has settings for."""
    from pipeline.maps.builtin import resolve_family

    if Path(name).suffix.casefold() == ".py":
        raise InputError(f"{name}: check takes a family's name or a .toml study. Use pipeline.Map.")
    if Path(name).suffix.casefold() != ".toml":
        return resolve_family(name, given), given, {}

    from pipeline.studies.study import records_of
    from pipeline.studies.study_file import read_fixed_texts, read_lone_family, read_study

    if family := read_lone_family(name):
        return resolve_family(family, given), given, {}
    study = read_study(name)
    texts = read_fixed_texts(name) | given
    tests = {test.name: test for test in records_of(study)}
    return resolve_family(study.plane.family, texts), texts, tests


def _lines(heading: str, rows: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    yield heading
    # In a file or a pipe each reason stays on one line, so that it can be searched for.
    width = max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else sys.maxsize
    for label, finding, reason in rows:
        texts = [finding, *reason.splitlines()]
        lines = [line for text in texts for line in textwrap.wrap(text, width - _LABEL_WIDTH)]
        yield from (f"{'' if n else label:{_LABEL_WIDTH}}{line}" for n, line in enumerate(lines))


def _save_certificate(path: Path, certificate: Mapping[str, Any]) -> None:
    text = json.dumps(certificate, indent=1)
    if path.suffix.casefold() != ".json" and path.is_file():
        raise InputError(f"{path} exists and is not a .json file. Give the certificate a new name.")
    try:
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    print(f"Saved the certificate. To check it: lorenz-sweep verify {path}", file=sys.stderr)
