"""How long a warm zoom of the β triangle with `proof` takes to repaint in Chromium.

The browser's own clock runs from letting go of the zoom box until the animation frame after the
full 600 × 600 image has come. The exit status is 1 if the median is over a second.
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "kits"))

from explorer_driver import IS_REPAINTED, chromium, drag_box, explorer, find_chromium, watched_page

TARGET_SECONDS = 1.0
MESH = 600

# Each lies inside the one before, down to the thin lenses near β = 1, where proofs are longest.
BOXES = [
    ((0.1, 1.01), (0.6, 1.45)),
    ((0.2, 1.012), (0.4, 1.2)),
    ((0.27, 1.015), (0.33, 1.07)),
    ((0.285, 1.017), (0.305, 1.035)),
    ((0.29, 1.02), (0.296, 1.026)),
]

_START_CLOCK = f"""() => {{
    const pixels = Bokeh.documents[0].get_model_by_name('pixels')
    const frame = () => new Promise(requestAnimationFrame)
    window.timing = new Promise((resolve) => addEventListener('pointerup', async () => {{
        const start = performance.now(), old = pixels.data.image[0]
        while (pixels.data.image[0] === old) await frame()
        const first = performance.now() - start
        while (!({IS_REPAINTED})({MESH})) await frame()
        await frame()
        resolve([first / 1000, (performance.now() - start) / 1000])
    }}, {{once: true, capture: true}}))
}}"""


def measure() -> list[tuple[float, float]]:
    """For each zoom, the seconds until the coarse image and until the full one."""
    timings = []
    with (
        tempfile.TemporaryDirectory() as folder,
        explorer(Path(folder)) as address,
        chromium() as browser,
        watched_page(browser) as page,
    ):
        page.goto(address)
        page.wait_for_function(IS_REPAINTED, arg=MESH)
        for corners in BOXES:
            drag_box(page, *corners)
            page.evaluate(_START_CLOCK)
            page.mouse.up()
            timings.append(tuple(page.evaluate("window.timing")))
    return timings


def main() -> int:
    if not find_chromium():
        sys.exit("This benchmark needs chromium on PATH.")
    timings = measure()
    print("alpha          beta           coarse   full")
    for ((x0, y0), (x1, y1)), (coarse, full) in zip(BOXES, timings, strict=True):
        print(f"{x0:.3f}..{x1:.3f}   {y0:.3f}..{y1:.3f}   {coarse:.2f} s   {full:.2f} s")
    median = statistics.median(full for _, full in timings)
    print(f"Median full repaint: {median:.2f} s (target: {TARGET_SECONDS:g} s)")
    return int(median > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
