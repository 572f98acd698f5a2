"""Draw the gallery's pictures: python docs/draw_gallery.py FOLDER_FOR_STORES"""

import sys
from pathlib import Path

from PIL import Image

from pipeline import plots, sweep
from pipeline.studies.study_file import read_study

DOCS = Path(__file__).parent
PLANES = {
    "nagumo_sato": "period",
    "two_lines": "bands",
    "circle_map": "period",
    "geometric_lorenz": "bands",
}
LINES = ("negative_beta", "aihara", "cnv_neuron")

for name in (*PLANES, *LINES):
    study = read_study(DOCS.parent / "examples" / f"{name}.toml")
    if name in PLANES:
        results = sweep(study.plane, study.tests, Path(sys.argv[1]) / f"{name}.zarr")
        picture = plots.plane(results[PLANES[name]], title="")
    else:
        picture = plots.bifurcation_diagram(study.plane)
    path = DOCS / "images" / f"{name}.png"
    plots.save(picture, path, dpi=125 if name in PLANES else 90)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)
