"""Say where a study file is mistyped, and what to write there.

A guess is only ever shown, never run: `0,1` may be one number or two.
"""

import re
import tomllib
from itertools import pairwise

from pipeline.studies.toml_text import Statement, masked, statements, uncommented

_LONGEST_GUESS, _SHOWN = 2000, 160
_FORMS = 'name = "text", beta = 1.5, b = [0.1, 0.2] or a = { start = 0, stop = 1, num = 50 }'
# A word processor's quotes, dashes, spaces and comma, and what it hides.
_PLAIN = str.maketrans(
    "“”„″\u2018\u2019−–—\xa0\u2009\u202f\u3000\uff0c", '"' * 4 + "''---    ,", "\u200b\ufeff"
)
_NUMBER = re.compile(r"([+-]?)(?=[.,]?\d)(\d*)(?:([.,])(\d*))?(?:[eEdD]([+-]?\d+))?")
_KEY = r"""(?:[\w.-]+|"[^"]*"|'[^']*')"""
# Within a formula, % is the remainder.
_BEFORE_COMMENT = re.compile(
    r"(?:[];}]|=\s*(?:_+|[-\d.,:eE ]++(?=(?:%|//)\s*[a-zA-Z])))(?=\s*(?:%|//))"
)
_CLOSERS = {"[": "]", "{": "}", "(": ")"}


def advice(text: str, complaint: str) -> str:
    """For text that the TOML parser refused with `complaint`."""
    at = re.search(r"\(at line (\d+), column \d+\)$", complaint)
    line = int(at[1]) if at else text.rstrip().count("\n") + 1
    wrong = next(each for each in statements(text) if each.last >= line or not each.is_closed)
    if complaint.startswith(("Cannot", "Duplicate")):
        return f"{_shown(wrong, text)}\nThis name is given twice. Keep one."
    guess = _statement(wrong.text) if len(wrong.text) <= _LONGEST_GUESS else "?"
    if guess.isprintable() and _is_toml(guess):
        return f"{_shown(wrong, text)}\nWrite it as:\n  {guess}"
    if line <= wrong.last:
        wrong = wrong._replace(first=line, last=line)
    cause = complaint.rpartition(" (at ")[0] or complaint
    return f"{_shown(wrong, text)}\n{cause}. Write lines such as {_FORMS}."


def line_of(text: str, complaint: str) -> str:
    """The one statement that a complaint about a key or a name must mean, or else nothing."""
    name = re.match(r"unknown [^']*'([^']+)'", complaint)
    words = set(re.findall(r"\w+(?:\.\w+)+|^\w+", complaint.partition(". ")[0]))
    keys = words | {word.rpartition(".")[0] for word in words}
    found, table = [], ""
    for each in statements(text):
        code = uncommented(each.text).strip()
        if code.startswith("["):
            table = code.strip("[] ").removeprefix("settings.") + "."
        if name:
            is_meant = name[1] in re.findall(r"[\w-]+", code[:_LONGEST_GUESS])
        else:
            is_meant = "=" in code and table + code.partition("=")[0].strip(" \t\"'") in keys
        found += [each] * is_meant
    return f"\nSee {_shown(found[0], text)}" if len(found) == 1 else ""


def _shown(statement: Statement, text: str) -> str:
    lines = text.split("\n", statement.last)[statement.first - 1 : statement.last]
    joined = " ".join(line.strip() for line in lines)
    printable = "".join(c if c.isprintable() else "?" for c in joined[:_SHOWN].expandtabs(1))
    return f"line {statement.first}:\n  {printable.strip()}{'...' * (len(joined) > _SHOWN)}"


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _statement(text: str) -> str:
    text = text.translate(_PLAIN).expandtabs(1).strip()
    if comment := re.match(r"(?:%+|//|;|!)\s*(.*)", text):
        return f"# {comment[1]}"
    if trailing := _BEFORE_COMMENT.search(masked(text)):
        text = text[: trailing.end()]
    lines = (line.strip().removesuffix("...") for line in uncommented(text).split("\n"))
    text = " ".join(lines).rstrip(";, ")
    if heading := re.fullmatch(r"\[+\s*([\w. ]+?)\s*\]*|([\w.]+)\s*[]:]", text):
        return f"[{'.'.join((heading[1] or heading[2]).replace('.', ' ').split())}]"
    return _pair(text, depth=0)


def _pair(text: str, depth: int) -> str:
    if not (found := re.fullmatch(rf"({_KEY})(?:\s*(?::?=+|:|<-)\s*|\s+)([^=].*)", text)):
        return "?"
    key = found[1] if _is_toml(f"{found[1]} = 0") else f'"{found[1]}"'
    if key in ("title", "name"):
        return f"{key} = {_quoted(found[2])}"
    return f"{key} = {_value(found[2].strip(), depth)}"


def _value(text: str, depth: int) -> str:
    if _is_toml(f"key = {text}") or depth > 4 or not text:
        return text
    if known := _number(text) or _range(text):
        return known
    if text.casefold() in ("true", "false"):
        return text.casefold()
    if text[0] == "{" and re.match(rf"{{\s*{_KEY}\s*[=:]", text):
        pairs = _split(text[1:].removesuffix("}"), r"(?:[,;]\s*|(?<![\s=:])\s+)(?=\w+\s*[=:])")
        return f"{{ {', '.join(_pair(pair, depth + 1) for pair in pairs)} }}"
    if text[0] == "(" and len(_split(text[1:-1], ",")) > 1:
        text = f"[{text[1:-1]}]"
    is_list = text[0] in "[{"
    inner = text.strip("[]{}")
    if any(
        masked(inner).count(left) != masked(inner).count(right) for left, right in _CLOSERS.items()
    ):
        return "?"
    items = _items(inner, is_list)
    if is_list or len(items) > 1:
        values = [_value(item, depth + 1) for item in items]
        return "?" if any(value[0] in "[{" for value in values) else f"[{', '.join(values)}]"
    return _quoted(text)


def _quoted(text: str) -> str:
    words = text.strip("\"'")
    return f"'{words}'" if '"' in words or "\\" in words else f'"{words}"'


def _items(text: str, is_list: bool) -> list[str]:
    words = _split(text, r"[\s;]+")
    if len(words) > 1 and all(_number(word.rstrip(",")) for word in words):
        return [word.rstrip(",") for word in words]
    items = _split(text, "[,;]")
    is_spaced = not re.search(r"\s[-+*/^<>=]+\s|[<>]", masked(text))
    if is_list and is_spaced:
        return [word for item in items for word in _split(item, r"\s+")]
    return items


def _split(text: str, separator: str) -> list[str]:
    """Outside strings and brackets only."""
    code, depth = "", 0
    for character in masked(text):
        depth += character in _CLOSERS
        code += "_" if depth > 0 else character
        depth -= character in _CLOSERS.values()
    ends = [(0, 0), *(found.span() for found in re.finditer(separator, code)), (len(text), 0)]
    parts = (text[start:stop].strip(" ,") for (_, start), (stop, _) in pairwise(ends))
    return [part for part in parts if part]


def _number(text: str) -> str | None:
    if power := re.fullmatch(r"10\s*(?:\^|\*\*)\s*\(?([+-]?\d+)\)?", text):
        return f"1e{power[1]}"
    if re.fullmatch(r"[1-9]\d{0,2}(,\d00)?(,000)+", text):
        return text.replace(",", "")
    if not (found := _NUMBER.fullmatch(text)):
        return None
    sign, whole, point, fraction, exponent = found.groups()
    digits = (whole.lstrip("0") or "0") + (f".{fraction or 0}" if point else "")
    return sign + digits + (f"e{exponent}" if exponent else "")


def _range(text: str) -> str | None:
    """From the ways of MATLAB and NumPy."""
    text = text.removeprefix("[").removesuffix("]").strip()
    call = re.fullmatch(r"(?:\w+\.)?(linspace|logspace|geomspace|arange)\((.*)\)", text)
    parts = _split(call[2], ",") if call else _split(text, r":|\.\.+")
    if len(parts) not in (2, 3) or not (call or all(re.search(r"\d|pi", part) for part in parts)):
        return None
    if not call and any(len(_split(part, r"\s+|, ")) > 1 for part in parts):
        return None
    start, stop, *rest = (_value(part.removeprefix("num="), depth=4) for part in parts)
    if not call and ":" in text:
        step, stop = (stop, rest[0]) if rest else ("1", stop)
        return f"{{ start = {start}, stop = {stop}, step = {step} }}"
    kind = call[1] if call else "linspace"
    if kind == "arange":
        step = rest[0] if rest else "1"
        if not all(map(_NUMBER.fullmatch, (stop, step))):
            return "?"
        # NumPy leaves the end out.
        return f"{{ start = {start}, stop = {float(stop) - float(step):.12g}, step = {step} }}"
    if kind == "logspace":
        start, stop = (_value(f"10^({end})", depth=4) for end in (start, stop))
    scale = "" if kind == "linspace" else ', scale = "log"'
    return f"{{ start = {start}, stop = {stop}, num = {rest[0] if rest else 100}{scale} }}"
