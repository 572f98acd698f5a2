"""Titles and labels: plain text, in which `$...$` is TeX."""

import re
import warnings
from collections.abc import Callable
from functools import cache

from matplotlib.mathtext import MathTextParser, get_unicode_index

# As in Markdown, "$5 or $6" holds no formula.
_FORMULA = r"(?<![\\$])\$(?![\s$])[^$\n]+?(?<![\s\\])\$(?![\d$])"
_GROUP = r"\{([^{}]*)\}"
_SCRIPTS = {
    "_": dict(zip("0123456789+-=()aeijkmnpstx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑᵢⱼₖₘₙₚₛₜₓ", strict=True)),
    "^": dict(zip("0123456789+-=()ikmnt", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱᵏᵐⁿᵗ", strict=True)),
}


@cache
def _is_tex(formula: str) -> bool:
    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError):
        warnings.warn(
            f"{formula} is not TeX that Matplotlib reads, and is shown as typed.", stacklevel=2
        )
        return False
    return True


def _rewritten(text: str, formula: Callable[[str], str], plain: Callable[[str], str]) -> str:
    parts = re.split(f"({_FORMULA})", text)
    return "".join(
        (formula if place % 2 and _is_tex(part) else plain)(part)
        for place, part in enumerate(parts)
    )


def in_print(text: str) -> tuple[str, bool]:
    """The text for Matplotlib, and whether that must look for formulas in it."""
    if not any(map(_is_tex, re.findall(_FORMULA, text))):
        return text, False
    return _rewritten(text, str, lambda part: re.sub(r"(?<!\\)\$", r"\\$", part)), True


def words(line: str) -> list[str]:
    """The parts between which a line may break."""
    return re.findall(rf"(?:{_FORMULA}|\S)+", line)


def on_screen(text: str) -> str:
    """With each formula in Unicode: MathJax would double a page, and obey links in the text."""
    return literal(_rewritten(text, _in_unicode, str))


def literal(text: str) -> str:
    """Bokeh reads text that opens with one of these as TeX; a zero-width space stops that."""
    return "\u200b" + text if text.startswith(("$$", "\\[", "\\(")) else text


def _in_unicode(formula: str) -> str:
    text = re.sub(r"\\(left|right|math[a-z]+|text|operatorname)\b|\\!", "", formula[1:-1])
    text = re.sub(r"\\[,;: ]", " ", text)
    text = re.sub(r"\\sqrt" + _GROUP, lambda match: f"√{_bracketed(match[1])}", text)
    text = re.sub(r"\\(?![dt]?frac)([A-Za-z]+)", _symbol, text)
    text = re.sub(rf"([_^])(?:{_GROUP}|(.))", _script, text)
    fraction = rf"\\[dt]?frac{_GROUP}{_GROUP}"
    text = re.sub(fraction, lambda match: "/".join(map(_bracketed, match.groups())), text)
    return re.sub(r"(?<!\\)[{}]|\\", "", text).replace("-", "−")


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"\\?\w+", text) else f"({text})"


def _symbol(match: re.Match[str]) -> str:
    try:
        return chr(get_unicode_index(match[0]))
    except ValueError:  # A function, such as \log.
        return match[1]


def _script(match: re.Match[str]) -> str:
    small, body = _SCRIPTS[match[1]], match[3] or match[2]
    if set(body) <= small.keys():
        return "".join(small[letter] for letter in body)
    return match[1] + _bracketed(body)
