"""A map in pieces. A certificate says roughly where they end, and all else is found again here."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from pipeline.checker.algebra import Algebra
from pipeline.checker.effort import ON_RANGES
from pipeline.checker.general.holding import HeldEnclosure, Holding
from pipeline.checker.lorenz import at, is_linear
from pipeline.checker.one_formula import _replaced, _solved
from pipeline.checker.ranges import CertificateError, Range, Unsettled, require
from pipeline.maps.expression import Call, Expr, Name, Number, X, call, names, nodes, varies
from pipeline.maps.family import Family

BITS, NARROWINGS, MAX_HALVINGS = 128, 12, 100
# A found domain's ends may be left this open, as a share of it.
ROUGHEST = Fraction(1, 2**20)

Ends = tuple[Fraction, Fraction]
_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))


class Mark(NamedTuple):
    """A point that `held` encloses. `put` gives a formula's value there, as a formula."""

    held: Range
    put: Callable[[Expr], Expr]
    # False for a point that is no end of a piece, where no equality is looked for.
    is_end: bool = True


class Piece(NamedTuple):
    formula: Expr
    guards: list[Expr]


class PiecewiseMap:
    """Piece k lies between the marks k and k + 1. It is the typed map only where `cells` says."""

    def __init__(
        self,
        family: Family,
        new_algebra: Callable[[], Algebra],
        marks: Sequence[Ends],
        sources: Sequence[int | None],
    ) -> None:
        self.new_algebra, algebra = new_algebra, new_algebra()
        self.effort, self.like = algebra.effort, Range(Fraction(0), Fraction(0), BITS)
        for label, condition in family.conditions.items():
            require(algebra.holds(condition), f"the condition {label!r} is not met")
        self.parameters = {
            name: self.like.of(each.lo, each.hi)
            for name, each in algebra.numbers.parameters.items()
        }
        self.unknowns: dict[str, Range] = {}
        self.sizes: dict[int, tuple[Expr, int]] = {}
        self.is_at = cache(self._is_at)
        require(len(marks) > 1 and all(lo <= hi for lo, hi in marks), "the marks are no intervals")

        typed = family.left
        if family.has_cut:
            typed = call("where", call("<", X, family.cut), family.left, family.right)
        self.pieces = []
        for (_, start), (end, _) in pairwise(marks):
            place = self.like.of(start + (end - start) * Fraction(53, 128))
            holding = Holding(algebra, self.parameters, place)
            self.pieces.append(Piece(holding.held(typed), holding.guards))
        joints = [self._joint(k, *ends) for k, ends in enumerate(marks[1:-1])]
        if family.finds_domain:
            outer = [self._unknown(name, *marks[k]) for name, k in (("_lower", 0), ("_upper", -1))]
        else:
            require(not any(each is not None for each in sources), "a given domain has no sources")
            outer = [self._by_formula(end) for end in (family.lower, family.upper)]
        self.marks = [outer[0], *joints, outer[1]]
        self._define_ends(sources)
        self.has_open_end = family.finds_domain and None in sources
        self.lower, self.upper = self.marks[0].held, self.marks[-1].held
        self.width = self.upper.lo - self.lower.hi
        is_ordered = all(a.held.hi < b.held.lo for a, b in pairwise(self.marks))
        require(is_ordered, "the joints are not in order inside the domain")
        is_sharp = all(end.hi - end.lo <= ROUGHEST * self.width for end in (self.lower, self.upper))
        require(is_sharp, "the ends of the domain are too vague")
        self._reaches = [mark.held.hi for mark in self.marks[1:]]

    def over(self, expr: Expr, x: Range) -> tuple[Range, Range]:
        """The value and the slope of a held formula."""
        if id(expr) not in self.sizes:
            self.sizes[id(expr)] = expr, sum(1 for _ in nodes(expr))
        self.effort.spend(ON_RANGES * self.sizes[id(expr)][1])
        return HeldEnclosure(self.parameters, x).both(expr)

    def value(self, k: int, mark: Mark) -> Range:
        return self.over(self.pieces[k].formula, mark.held)[0]

    def point(self, x: Fraction) -> Mark:
        return Mark(Range(x, x, BITS), lambda expr: at(expr, Number(x)), is_end=False)

    def met(self, lo: Any, hi: Any) -> Iterator[tuple[int, Mark, Mark]]:
        """Each piece whose inside [lo, hi] may meet, and two marks with that part between them."""
        for k in range(bisect_left(self._reaches, lo), len(self.pieces)):
            start, end = self.marks[k : k + 2]
            if hi < start.held.lo:
                return
            left = start if lo <= start.held.hi else self.point(min(lo, end.held.lo))
            right = end if hi >= end.held.lo else self.point(max(hi, start.held.hi))
            if left.held.lo < right.held.hi:
                yield k, left, right

    def cells(self, k: int, left: Mark, right: Mark, suits: Callable[..., bool], why: str) -> None:
        """Halve until on each cell the piece is the typed map, and `suits` is true.

        That takes the cell's two marks, and the values and the slopes on it.
        """
        waiting = [(left, right, 0)]
        while waiting:
            left, right, depth = waiting.pop()
            complaint = "the formula is not shown to keep to one branch between two marks"
            with suppress(Unsettled):
                if all(self._is_positive(guard, left, right) for guard in self.pieces[k].guards):
                    both = self.over(self.pieces[k].formula, _spanned(left, right))
                    if suits(left, right, *both):
                        continue
                    complaint = why
            require(depth < MAX_HALVINGS and left.held.hi < right.held.lo, complaint)
            middle = self.point((left.held.hi + right.held.lo) / 2)
            waiting += [(middle, right, depth + 1), (left, middle, depth + 1)]

    def _is_positive(self, guard: Expr, left: Mark, right: Mark) -> bool:
        values, slopes = self.over(guard, _spanned(left, right))
        if values.lo > 0 or not (slopes.lo > 0 or slopes.hi < 0):
            return bool(values.lo > 0)
        lowest = left if slopes.lo > 0 else right
        least = self.over(guard, lowest.held)[0]
        if least.lo >= 0 or least.hi < 0 or not lowest.is_end:
            return bool(least.lo > 0 or (least.lo == 0 and lowest.is_end))
        return self._vanishes(lowest.put(guard))

    def _is_at(self, k: int, side: int, end: int) -> bool:
        """Whether piece k has at its start (side 0) or its end the limit lower (end 0) or upper."""
        mark, goal = self.marks[k + side], self.marks[-end]
        excess = self.value(k, mark) - goal.held
        difference = call("-", mark.put(self.pieces[k].formula), goal.put(X))
        return excess.lo <= 0 <= excess.hi and (
            excess.lo == excess.hi or self._vanishes(difference)
        )

    def is_continuous_after(self, k: int) -> bool:
        mark, jump = self.marks[k + 1], call("-", *(p.formula for p in self.pieces[k : k + 2]))
        size = self.value(k, mark) - self.value(k + 1, mark)
        return size.lo <= 0 <= size.hi and (size.lo == size.hi or self._vanishes(mark.put(jump)))

    def _vanishes(self, expr: Expr) -> bool:
        """An algebra holds few unknowns, so each question gets a new one."""
        algebra = self.new_algebra()
        for name in sorted(names(expr) & self.unknowns.keys()):
            expr = _replaced(expr, Name(name), algebra.enclosed(name, self.unknowns[name]))
        with suppress(Unsettled):
            return algebra.equal(expr, _ZERO)
        return False

    def _by_formula(self, formula: Expr) -> Mark:
        held = self.new_algebra().value(formula)
        return Mark(self.like.of(held.lo, held.hi), lambda expr: at(expr, formula))

    def _unknown(self, name: str, lo: Fraction, hi: Fraction) -> Mark:
        self.unknowns[name] = self.like.of(lo, hi)
        return Mark(self.unknowns[name], lambda expr: at(expr, Name(name)))

    def _joint(self, k: int, lo: Fraction, hi: Fraction) -> Mark:
        """A zero, between lo and hi, of a guard of piece k."""
        for guard in self.pieces[k].guards:
            with suppress(Unsettled):
                self.over(guard, self.like.of(lo, hi))
                if (before := self._sign(guard, lo)) * self._sign(guard, hi) < 0:
                    break
        else:
            raise CertificateError("the formula does not switch at a mark")
        if is_linear(guard):
            at_0, at_1 = at(guard, _ZERO), at(guard, _ONE)
            return self._by_formula(call("/", at_0, call("-", at_0, at_1)))
        for _ in range(NARROWINGS):
            inner = (3 * lo + 4 * hi) / 7
            if sign := self._sign(guard, inner):
                lo, hi = (inner, hi) if sign == before else (lo, inner)
        root, (core, level) = self._unknown(f"_joint{k}", lo, hi), _solved(guard, _ZERO)
        if isinstance(core, Call) and core.op in ("+", "-") and all(map(varies, core.args)):
            # Where two curves cross, one can stand for the other.
            level = call("-" if core.op == "+" else "+", level, core.args[1])
            core = core.args[0]
        return Mark(root.held, lambda expr: root.put(_replaced(expr, core, level)))

    def _sign(self, guard: Expr, x: Fraction) -> int:
        value = self.over(guard, self.like.of(x))[0]
        return (value.lo > 0) - (value.hi < 0)

    def _define_ends(self, sources: Sequence[int | None]) -> None:
        """An end of a found domain may be named as the limit at an end of a piece."""
        last = 2 * len(self.pieces) - 1
        is_circular = sources[0] == 0 or sources[1] == last or tuple(sources) == (last, 0)
        is_known = all(each is None or each <= last for each in sources)
        require(is_known and not is_circular, "the sources do not define the domain")
        for side in (1, 0) if sources[0] == last else (0, 1):
            if (source := sources[side]) is not None:
                k, mark = source // 2, self.marks[(source + 1) // 2]
                put = _putting(mark.put(self.pieces[k].formula))
                self.marks[-side] = Mark(self.value(k, mark), put)


def _putting(place: Expr) -> Callable[[Expr], Expr]:
    return lambda expr: at(expr, place)


def _spanned(left: Mark, right: Mark) -> Range:
    return left.held.of(left.held.lo, right.held.hi)
