"""Write reference.md from the docstrings of the public names: python docs/make_reference.py"""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from textwrap import dedent
from typing import Any

import pipeline
from pipeline.accessor import Lorenz
from pipeline.kernels.record import Test

PAGE = Path(__file__).with_name("reference.md")
OPENING = """\
# Reference

These names are the whole public API; other modules may change. The examples assume
`import pipeline`, and Python's `help` shows the same text. `python docs/make_reference.py` makes
this page from the docstrings.
"""
FIRST = ["Family", "Plane", "sweep", "evaluate", "Study", "Figure"]
INTRODUCTIONS = {
    "Tests and their settings": [
        'The name of a test, such as `"leo"`, stands for its default settings. In a study file,\n'
        "others go under `[settings.leo]`. See also [its results](usage.md#tests-and-results)."
    ],
    "Results": ["`ds` is a Dataset from `sweep`, `evaluate` or `xarray.open_zarr`."],
    "The paper's algorithms": [str(pipeline.plain.__doc__).strip()],
}


def members(cls: type, prefix: str) -> dict[str, Any]:
    names = [name for base in reversed(cls.__mro__) for name in vars(base) if name[0] != "_"]
    return {f"{prefix}.{name}": getattr(cls, name) for name in names}


def exported(module: Any, prefix: str) -> dict[str, Any]:
    found = {prefix + name: getattr(module, name) for name in sorted(module.__all__)}
    return {name: thing for name, thing in found.items() if not inspect.ismodule(thing)}


def chapters() -> dict[str, dict[str, Any]]:
    """Every public thing, by chapter and then by the name that a user writes."""
    top = exported(pipeline, "")
    tests = [name for name, cls in top.items() if inspect.isclass(cls) and issubclass(cls, Test)]
    return {
        "Families and sweeps": {name: top.pop(name) for name in FIRST},
        "Tests and their settings": {name: top.pop(name) for name in tests},
        "Results": members(Lorenz, "ds.lorenz") | {"difference": top.pop("difference")},
        "One map": {"Map": top.pop("Map")} | members(pipeline.Map, "Map"),
        "Pictures": exported(pipeline.plots, "plots."),
        "Other names": top,
        "The paper's algorithms": exported(pipeline.plain, "plain."),
    }


def sections(thing: Any) -> dict[str, str]:
    """The parts of a NumPy-style docstring. What precedes its first heading has the key ""."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__), flags=re.M)
    return {key: text.strip() for key, text in zip(["", *parts[1::2]], parts[::2], strict=True)}


def entries(section: str) -> Iterator[tuple[str, str, str]]:
    """The names, type and meaning of each entry in a section such as Parameters."""
    for head, body in re.findall(r"^(\S.*)\n?((?: .*\n?)*)", section, re.M):
        names, _, kind = head.partition(" : ")
        yield names, kind, " ".join(body.split())


def arguments(thing: Any) -> list[inspect.Parameter] | None:
    """None for what is not called by users: an attribute, or an error."""
    if isinstance(thing, property | cached_property) or thing is pipeline.InputError:
        return None
    return [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]


def call(name: str, given: list[inspect.Parameter]) -> str:
    bare = [each.replace(annotation=each.empty) for each in given]
    # A function's text holds its address, which changes from run to run.
    return name + re.sub(r"<built-in method (\w+) [^>]*>", r"\1", str(inspect.Signature(bare)))


def short(number: float) -> str:
    return re.sub(r"^1(0{5,})$", lambda zeros: f"10^{len(zeros[1])}", str(number))


def table(heading: str, section: str, thing: Any) -> str:
    ranges = {
        field.name: f" From {short(field.metadata['least'])} to {short(field.metadata['most'])}."
        for field in (fields(thing) if is_dataclass(thing) else ())
        if field.metadata and field.name != "seed"
    }
    rows = [f"| {heading} | Meaning |", "| --- | --- |"]
    for names, kind, meaning in entries(section):
        cells = f"`{names}`" + (f": {kind}" if kind else ""), meaning + ranges.get(names, "")
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(rows)


def described(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if (given := arguments(thing)) is not None:
        yield f"`{call(name, given)}`"
    for heading, text in sections(thing).items():
        if heading == "Examples":
            yield "```pycon\n" + dedent(text).replace(">>> import pipeline\n", "") + "\n```"
        else:
            yield table(heading, text, thing) if heading else text


def reference() -> str:
    contents, body = ["| Chapter | Names |", "| --- | --- |"], []
    for title, things in chapters().items():
        links = [f"[{name.split('.')[-1]}](#{name.lower().replace('.', '')})" for name in things]
        contents.append(f"| {title} | {', '.join(links)} |")
        body += [f"## {title}", *INTRODUCTIONS.get(title, ())]
        body += [part for item in things.items() for part in described(*item)]
    return "\n\n".join([OPENING.strip(), "\n".join(contents), *body]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
