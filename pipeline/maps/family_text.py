"""Show a family's formulas, as they were typed."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

_LEFT = 'style="text-align:left;vertical-align:top"'
# Jupyter typesets what stands between dollar signs, except in these.
_NO_MATHS = 'class="tex2jax_ignore mathjax_ignore"'


def as_text(record: Mapping[str, Any], parameters: Sequence[str]) -> str:
    rows = list(_rows(record))
    width = max(len(label) for label, _ in rows)
    lines = [
        f"  {'' if place else label:{width}}  {line}"
        for label, texts in rows
        for place, line in enumerate(texts)
    ]
    return "\n".join([_heading(record, parameters), *lines])


def as_html(record: Mapping[str, Any], parameters: Sequence[str]) -> str:
    def row(label: str, texts: Sequence[str]) -> str:
        shown = escape("\n".join(texts))
        formulas = f'<pre style="margin:0;background:none">{shown}</pre>'
        return f"<tr><th {_LEFT}>{label}</th><td {_LEFT}>{formulas}</td></tr>"

    rows = "".join(row(*each) for each in _rows(record))
    heading = escape(_heading(record, parameters))
    return f'<div {_NO_MATHS}><b>{heading}</b><table style="margin:0">{rows}</table></div>'


def _heading(record: Mapping[str, Any], parameters: Sequence[str]) -> str:
    return f"Family {record['name']} of {', '.join(parameters) or 'no parameters'}"


def _rows(record: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    domain = record["domain"]
    ends = "the absorbing interval" if isinstance(domain, str) else f"[{_text(domain)}]"
    rows = {key: [_text(record[key])] for key in ("map", "left", "right", "cut") if key in record}
    rows["domain"] = [f"{record.get('variable', 'x')} in {ends}"]
    rows["definitions"] = [f"{k} = {_text(part)}" for k, part in record["definitions"].items()]
    rows["conditions"] = [_text(part) for part in record["conditions"].values()]
    return ((label, "\n".join(texts).splitlines()) for label, texts in rows.items() if texts)


def _text(part: Any) -> str:
    if isinstance(part, list):
        return ", ".join(map(_text, part))
    return (part if isinstance(part, str) else part["python"]).strip()
