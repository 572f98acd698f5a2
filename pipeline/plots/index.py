"""The list of the pictures in an output folder, and the page over them."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from html import escape
from pathlib import Path
from urllib.parse import quote

from pipeline.files import write_atomically

# A file for each entry, so that runs sharing a folder never overwrite one another's.
_ENTRIES = ".pictures"
_TITLE = "lorenz-sweep results"

# The empty icon keeps the browser from asking for one.
_HEAD = """<link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white; }
main { max-width: 76rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; }
h2 { font-size: 1.15rem; margin-top: 3rem; }
p { max-width: 48rem; }
nav ul { columns: 24rem; list-style: none; padding: 0; }
figure { display: inline-block; margin: 0 1rem 1rem 0; vertical-align: top; }
figcaption { font-size: 0.9rem; }
img { max-width: 100%; max-height: 40rem; }
</style>"""

_LINKS = {".html": "Interactive", ".png": "PNG", ".pdf": "PDF", ".svg": "SVG", ".eps": "EPS"}


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    caption: str
    # Of all that the pictures were drawn from; None if that is not known.
    digest: str | None
    # The checksum of each file, by its name.
    files: dict[str, str]
    # Those of this package that computed what the pictures show.
    versions: list[str] = field(default_factory=list)


def checksum(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    return {path.name: checksum(path) or "" for path in paths}


def write_entry(out: Path, entry: Entry) -> None:
    write_atomically(out / _ENTRIES / f"{entry.name}.json", json.dumps(asdict(entry)).encode())


def read_entry(out: Path, name: str) -> Entry | None:
    """None if it is missing or damaged: the pictures are then drawn again."""
    try:
        entry = Entry(**json.loads((out / _ENTRIES / f"{name}.json").read_bytes()))
        texts = [entry.name, entry.title, entry.caption, *entry.files.values(), *entry.versions]
        in_folder = all(Path(file).name == file for file in entry.files)
    except (OSError, ValueError, TypeError, AttributeError):
        return None
    return entry if in_folder and all(isinstance(text, str) for text in texts) else None


def write_index(out: Path) -> Path:
    """Write index.html over every picture in `out`, whichever run drew it."""
    found = [read_entry(out, path.stem) for path in (out / _ENTRIES).glob("*.json")]
    entries = [e for e in found if e and any((out / file).is_file() for file in e.files)]
    entries.sort(key=lambda entry: (not entry.name.startswith("fig"), entry.name))
    contents = "".join(
        f'<li><a href="#entry{place}">{escape(entry.title)}</a></li>\n'
        for place, entry in enumerate(entries)
    )
    sections = "".join(_section(out, place, entry) for place, entry in enumerate(entries))
    body = f"<h1>{_TITLE}</h1>\n<nav><ul>\n{contents}</ul></nav>\n{sections}"
    path, content = out / "index.html", document(_TITLE, body)
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
    return path


def document(title: str, body: str) -> bytes:
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f"<title>{escape(title)}</title>\n{_HEAD}</head>\n<body><main>{body}</main></body></html>\n"
    ).encode(errors="replace")


def _section(out: Path, place: int, entry: Entry) -> str:
    present = [file for file in entry.files if (out / file).is_file()]
    figures = []
    for stem in dict.fromkeys(Path(file).stem for file in present):
        urls = {suffix: quote(stem + suffix) for suffix in _LINKS if stem + suffix in present}
        links = " · ".join(f'<a href="{url}">{_LINKS[suffix]}</a>' for suffix, url in urls.items())
        shown = urls.get(".png") or urls.get(".svg")
        image = f'<img src="{shown}" alt="{escape(entry.title)}">' if shown else ""
        figures.append(
            f"<figure>{image}<figcaption>{escape(stem)}: {links}</figcaption></figure>\n"
        )
    versions = escape(" and ".join(entry.versions))
    origin = f"<p><small>Computed by lorenz-sweep {versions}.</small></p>" if versions else ""
    return (
        f'<section id="entry{place}"><h2>{escape(entry.title)}</h2>\n'
        f"<p>{escape(entry.caption)}</p>\n{''.join(figures)}{origin}</section>\n"
    )
