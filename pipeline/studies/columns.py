"""Find the column of each parameter among the headings of a table."""

import unicodedata
from collections.abc import Collection, Sequence

from pipeline.errors import InputError
from pipeline.maps.builtin import family_named, is_cnv
from pipeline.maps.family import Family


class Columns:
    """The parameters that a table must supply, which are those that are not `fixed`."""

    def __init__(self, family: str | Family, fixed: Collection[str]) -> None:
        self._fixed = fixed
        self._families = [family_named(family, fixed)]
        if isinstance(family, str) and is_cnv(self._families[0]) and not {"b", "c"} & {*fixed}:
            self._families.append(family_named(family, ["alpha"]))
        self.wanted = [name for name in self._families[0].parameters if name not in fixed]
        if not self.wanted:
            raise InputError("every parameter is under fixed, so none is left for the points.")

    def places(self, headings: Sequence[object]) -> dict[str, int] | None:
        """Where each is, in the table's order, or None if one is lacking."""
        for family in self._families:
            found = [(_meant(each, family.parameters), at) for at, each in enumerate(headings)]
            named = [name for name, _ in found if name]
            if {*named, *self._fixed} >= {*family.parameters}:
                if twice := [name for name in named if named.count(name) > 1]:
                    raise InputError(f"two columns are called {twice[0]}. Keep one.")
                if both := [name for name in named if name in self._fixed]:
                    raise InputError(f"{both[0]} is both a column and under fixed. Keep one.")
                return {name: at for name, at in found if name}
        return None

    def lacking(self, headings: Sequence[object]) -> list[str]:
        """Those of the pair of coordinates that the table comes nearest to."""

        def missing(family: Family) -> list[str]:
            named = {_meant(heading, family.parameters) for heading in headings}
            return [name for name in family.parameters if name not in {*named, *self._fixed}]

        return min(map(missing, self._families), key=len)

    def complaint(self, headings: Sequence[object]) -> str:
        shown = ", ".join(f"{str(heading).strip()!r:.30}" for heading in headings[:12])
        return (
            f"no column is called {' or '.join(self.lacking(headings))}; the headings are "
            f"{shown or 'missing'}. Name a column for each parameter, or give it under fixed."
        )


def _meant(heading: object, parameters: Sequence[str]) -> str | None:
    if (text := str(heading).strip()) in parameters:
        return text
    alike = [name for name in parameters if _folded(name) == _folded(text)]
    return alike[0] if len(alike) == 1 else None


def _folded(text: str) -> str:
    """Without case or hidden characters, and with alpha for α."""

    def spelled(letter: str) -> str:
        name = unicodedata.name(letter, "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower().replace("lamda", "lambda")
        return letter * letter.isprintable()

    return "".join(map(spelled, unicodedata.normalize("NFKC", text[:100]).casefold())).strip()
