"""Read the parameters' columns of a CSV file, however a spreadsheet saved it."""

import csv
import io
import math
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.studies.columns import Columns
from pipeline.studies.text_file import read_text

MAX_BYTES = 256 * 2**20
MOST_TITLE_ROWS = 100

# A file of one column suits them all. There a comma is a decimal comma, so it must not come first.
_DELIMITERS = (";", "\t", ",", "|", " ")
_WORKBOOKS = ("PK\x03\x04", "\udcd0\udccf\x11\udce0")
_PLAIN = str.maketrans("−–", "--", "\u200b\ufeff")
_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)\d*(?P<mark>[.,])?\d*(?:[eE][-+]?\d+)?", re.ASCII)
_FRACTION = re.compile(r"([-+]?\d{1,100}) ?/ ?([1-9]\d{0,99})", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_END = "\uffff"
_SUMMARIES = ("total", "totals", "grand total", "sum", "average")

Row = tuple[int, list[str]]


def read_csv(path: Path, columns: Columns) -> dict[str, Floats]:
    text = read_text(path, MAX_BYTES, "Pass the points as a DataFrame.")
    if text.startswith(_WORKBOOKS):
        raise InputError("is a workbook, not a CSV file. Save the sheet as CSV.")
    delimiter, (first, headings), places = _header(text, columns)
    width = max(place for place, heading in enumerate(headings, 1) if heading)
    numbers, found = _Numbers(), {name: array("d") for name in places}
    for line, cells in _rows(text, delimiter):
        if line <= first or cells == headings:
            continue
        if any(cells[width:]):
            raise InputError(
                f"line {line} has more cells than there are headings. Name each column, and with "
                "decimal commas put semicolons between the cells."
            )
        if delimiter == " " and len(cells) < width:
            raise InputError(f"line {line} has too few cells. Put commas between them.")
        if cells[0].casefold().rstrip(":") in _SUMMARIES:
            raise InputError(f"line {line} is marked {cells[0]!r}, and is no point. Delete it.")
        for name, place in places.items():
            found[name].append(numbers.read(cells[place] if cells[place:] else "", name, line))
    if delimiter != ";":
        numbers.check_commas()
    return {name: np.array(values) for name, values in found.items()}


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Those that hold something, each with the number of its first line."""
    # A quote that is never closed would swallow the rest of the file unseen, and this with it.
    lines = io.StringIO(f"{text}\n{_END}".replace("\t", " " if delimiter == " " else "\t"))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error("a quote is never closed")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} is not CSV: {error}. Check its quotes.") from None


def _header(text: str, columns: Columns) -> tuple[str, Row, dict[str, int]]:
    """The delimiter, the row that names the parameters, and their places in it."""
    rows: list[tuple[str, Row]] = []
    for delimiter in _DELIMITERS:
        # Quotes need not pair up under a wrong delimiter, nor where the start is cut off.
        with suppress(InputError):
            for row in islice(_rows(text[: 2**16], delimiter), MOST_TITLE_ROWS):
                rows.append((delimiter, row))
    # A title may name the parameters too, but between spaces, and these are tried last.
    for delimiter, row in rows:
        if places := columns.places(row[1]):
            return delimiter, row, places
    tried = [cells for delimiter, (_, cells) in rows if delimiter != " "]
    nearest = min(tried, key=lambda cells: (len(columns.lacking(cells)), -len(cells)), default=[])
    raise InputError(columns.complaint(nearest))


class _Numbers:
    """Reads cells, and sees to it that the whole file has one decimal mark."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._commas_are_decimal = False

    def read(self, cell: str, name: str, line: int) -> float:
        text = cell if cell.isascii() else cell.translate(_PLAIN)
        if not (found := _NUMBER.fullmatch(text)):
            if fraction := _FRACTION.fullmatch(text):
                return int(fraction[1]) / int(fraction[2])
            what = f"is {cell!r:.40}" if cell else "is empty"
            raise InputError(
                f"line {line}: {name} {what}. Give a number, such as 0.25, 2.5e-3 or 1/3, with no "
                "unit and no mark for thousands."
            )
        if (mark := found["mark"]) and mark not in self._first:
            self._first[mark] = f"{cell!r:.40} in line {line}"
            if len(self._first) > 1:
                raise InputError(
                    f"has both {' and '.join(self._first.values())}, so one mark may part "
                    "thousands. Use one decimal mark, and none for thousands."
                )
        if mark == "," and not _THOUSANDS.fullmatch(text):
            self._commas_are_decimal = True
        if math.isinf(value := float(text.replace(",", "."))):
            raise InputError(f"line {line}: {name} is {cell!r:.40}, which is too large.")
        return value

    def check_commas(self) -> None:
        if "," in self._first and not self._commas_are_decimal:
            raise InputError(
                f"has {self._first[',']}, where the comma may be decimal or part thousands. "
                "Write decimal points, and no mark for thousands."
            )
