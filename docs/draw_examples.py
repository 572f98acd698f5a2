"""Draw the pictures of the README and the tutorial from their own blocks.

python docs/draw_examples.py
"""

import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from page_blocks import DOCS, README, blocks_of, run_cell
from PIL import Image

from pipeline import plots

IMAGES = DOCS.resolve() / "images"
DPI = 170
# In inches. The others are fitted to the picture.
WIDTHS = {"column.png": 8.5 / 2.54}


def keep(picture: Path, name: str) -> None:
    """A small palette makes the file a third of the size."""
    Image.open(picture).convert("RGB").quantize(64).save(IMAGES / name, optimize=True)


def draw_readme() -> None:
    study = next(block for block in blocks_of(README) if block.saved_as == "mine.toml")
    Path("mine.toml").write_text(study.text, "utf-8")
    run = ["run", "mine.toml", "--dpi", str(DPI)]
    subprocess.run([sys.executable, "-m", "pipeline", *run], check=True)
    keep(Path("results/mine_proved_transitive.png"), "mine.png")


def draw_tutorial() -> None:
    names: dict[str, Any] = {}
    for block in blocks_of(DOCS / "tutorial.md"):
        if block.language == "python":
            picture = run_cell(block.text, names)
            if block.image:
                size = WIDTHS.get(block.image)
                keep(plots.save(picture, block.image, size=size, dpi=DPI), block.image)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        draw_readme()
        draw_tutorial()
