"""A real Chromium on a real `lorenz-sweep explore`. The zoom benchmark uses this too."""

import io
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from PIL import Image

PATIENCE_MS = 300_000

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

_PLANE = "Bokeh.documents[0].get_model_by_name('plane')"
# Whether the image is the last one for the window on screen, and not one left from before a zoom.
IS_REPAINTED = f"""(mesh) => {{
    const plane = window.Bokeh?.documents[0] && {_PLANE}
    if (!plane) return false
    const {{image, x, dw}} = Bokeh.documents[0].get_model_by_name('pixels').data
    const width = plane.x_range.end - plane.x_range.start
    return image.length > 0 && (mesh == null || image[0].shape[1] === mesh)
        && Math.abs(dw[0] - width) < width / 50 && Math.abs(x[0] - plane.x_range.start) < width / 50
}}"""


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser):
    """A page that must log no error, and ask for nothing beyond files and loopback."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE_MS)
    problems = []

    def requested(request):
        url = urlsplit(request.url)
        if url.scheme not in ("file", "data", "blob") and url.hostname != "127.0.0.1":
            problems.append(f"request for {request.url}")

    page.on("request", requested)
    page.on("websocket", requested)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on(
        "console",
        lambda line: line.type == "error" and problems.append(f"{line.text} {line.location}"),
    )
    try:
        yield page
        assert not problems, problems
    finally:
        page.close()


@contextmanager
def explorer(folder, *arguments):
    """The address of an explorer that runs in `folder`, and must end cleanly at Ctrl-C."""
    command = [sys.executable, "-m", "pipeline", "explore", "--no-browser", *map(str, arguments)]
    log = folder / "explorer.log"
    with log.open("w") as errors:
        server = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=errors)
    try:
        address = re.search(r"http://\S+", server.stdout.readline().decode())
        assert address, log.read_text()
        yield address[0]
        server.send_signal(signal.SIGINT)
        assert server.wait(120) == 130
        assert log.read_text() == ""
    finally:
        server.kill()
        server.communicate()


def window(page):
    return page.evaluate(f"[{_PLANE}.x_range, {_PLANE}.y_range].map((r) => [r.start, r.end])")


def frame_box(page):
    """Left, top, width and height on the screen of the area inside the axes."""
    return page.evaluate(
        f"""() => {{
            const view = Bokeh.index.find_one({_PLANE})
            const canvas = view.canvas_view.el.getBoundingClientRect(), box = view.frame.bbox
            return [canvas.x + box.left, canvas.y + box.top, box.width, box.height]
        }}"""
    )


def on_screen(page, x, y):
    (x0, x1), (y0, y1) = window(page)
    left, top, width, height = frame_box(page)
    return left + width * (x - x0) / (x1 - x0), top + height * (y1 - y) / (y1 - y0)


def drag_box(page, corner, opposite):
    """All of a box zoom but for letting go of the button."""
    start, end = on_screen(page, *corner), on_screen(page, *opposite)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)


def colour_at(page, x, y):
    column, row = on_screen(page, x, y)
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return "#" + bytes(pixels[int(row), int(column)]).hex()
