"""One visitor's page: it joins the controls, the picture and the clicked point."""

import shlex
import time
from collections.abc import Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn
from bokeh.document import Document

from pipeline.errors import InputError, RunError
from pipeline.explorer.canvas import Canvas
from pipeline.explorer.controls import HALF, MARGIN, WIDTH, Controls, sized, text_box
from pipeline.explorer.frames import SCREEN, Frame, frames_of
from pipeline.explorer.latest import Latest
from pipeline.explorer.point import Findings, Picture, details_of
from pipeline.explorer.saving import save_picture, save_study
from pipeline.explorer.scene import Scene, Span
from pipeline.explorer.typed import typed_point
from pipeline.plots.formats import FORMATS
from pipeline.plots.legends import assignments

# With the controls and the picture, this fills a laptop's 1366 pixels.
DETAILS_WIDTH = 400
SAVED_MESH = 2000
# A store that is being written is read again this often, or less if reading takes long.
REFRESH_SECONDS, REFRESH_IDLE = 2, 5

_HINT = "Drag a box or scroll to zoom. Click a point, or type one, to see its map."
_WAIT = "A test's first use with a family compiles it, which can take some seconds."


class Page:
    def __init__(
        self, document: Document, files: Mapping[str, str], first: str, folder: Path
    ) -> None:
        def schedule(change: Any) -> None:
            document.add_next_tick_callback(pn.io.hold(document)(change))

        self._folder = folder
        self._scene: Scene | None = None
        self._frame: Frame | None = None
        self._asked_at = self._refresh_at = np.inf
        self._controls = Controls(files, first, self._choose, schedule)
        self._canvas = Canvas(self._zoom, self._click)
        self._status, self._saved = _text("status", SCREEN), _text("saved", WIDTH)
        self._verdict, self._findings = (_text("findings", DETAILS_WIDTH) for _ in range(2))
        self._point = text_box("Point", "", "0.4, 1.2, then Enter", DETAILS_WIDTH - 20)
        self._point.param.watch(lambda event: schedule(self._examine_typed), "enter_pressed")
        self._pictures = [pn.Column(margin=0) for _ in range(3)]
        self._name = text_box("Study name", "zoom", width=HALF)
        self._mesh = pn.widgets.IntInput(name="Mesh", value=SAVED_MESH, step=100, **sized(HALF))
        self._kind = pn.widgets.Select(options=[k for k in FORMATS if k != "html"], **sized(HALF))
        study = pn.widgets.Button(name="Save as study", on_click=self._save, **sized(WIDTH))
        picture = pn.widgets.Button(name="Save picture", on_click=self._print, **sized(HALF))

        self._painter = Latest(schedule, self._paint, partial(_say, self._status))
        self._examiner = Latest(schedule, self._show_detail, partial(_say, self._verdict))
        self._printer = Latest(schedule, partial(_say, self._saved), self._not_saved)
        document.add_periodic_callback(self._refresh, 500)
        document.on_session_destroyed(partial(_stop, self._painter, self._examiner))

        saving = pn.Row(self._name, self._mesh), study, pn.Row(picture, self._kind), self._saved
        left = pn.Column(self._controls.layout, pn.Spacer(height=12), *saving)
        self._status.param.update(margin=(0, 0, 0, 60), height=40)
        pictures = pn.Row(*self._pictures[:2]), self._pictures[2]
        # It scrolls by itself, so that the plane stays in view.
        scrolling = {"max-height": "100vh", "overflow": "hidden auto"}
        right = pn.Column(self._point, self._verdict, *pictures, self._findings, styles=scrolling)
        middle = pn.Column(self._canvas.layout, self._status)
        self.layout = pn.Row(left, middle, right)
        # A change made while the browser is still building the page can be lost.
        pn.state.onload(partial(self._choose, is_new_plane=True))

    def _choose(self, is_new_plane: bool) -> None:
        before, self._scene, self._frame = self._scene, None, None
        self._painter.submit(None)
        self._canvas.clear()
        self._examiner.submit(None)
        self._reset_details(_HINT)
        try:
            scene = self._controls.scene()
        except (InputError, RunError, OSError) as error:
            _say(self._status, str(error))
            return
        if is_new_plane or before is None:
            self._canvas.go_home(scene)
        else:
            scene = scene.zoomed(*before.window.values())
        _say(self._status, f"Computing… {_WAIT}")
        self._request(scene)

    def _zoom(self, *spans: Span) -> None:
        if self._scene and None not in (*spans[0], *spans[1]):
            scene = self._scene.zoomed(*spans)
            if scene.window != self._scene.window:
                self._canvas.follow(scene)
                _say(self._status, "Computing…")
                self._request(scene)

    def _request(self, scene: Scene) -> None:
        self._scene, self._asked_at, self._refresh_at = scene, time.monotonic(), np.inf
        self._painter.submit(partial(frames_of, scene))

    def _refresh(self) -> None:
        if self._scene and time.monotonic() > self._refresh_at:
            self._request(self._scene)

    def _paint(self, frame: Frame) -> None:
        self._frame = frame
        self._canvas.paint(frame)
        grid = " × ".join(f"{len(values):,}" for values in frame.axes.values())
        about = ", ".join(filter(None, [frame.name, assignments(frame.scene.fixed)]))
        origin = "stored" if frame.is_stored else "computed"
        _say(
            self._status,
            f"{about}: {grid} {origin} points{'.' if frame.is_last else ', refining…'}",
        )
        if frame.may_grow:
            now = time.monotonic()
            self._refresh_at = now + max(REFRESH_SECONDS, REFRESH_IDLE * (now - self._asked_at))

    def _click(self, *place: float) -> None:
        if self._frame is None or None in place:
            return
        # The point under the pointer is the one whose result is painted there.
        at = {
            name: float(values[np.abs(values - wanted).argmin()])
            for (name, values), wanted in zip(self._frame.axes.items(), place, strict=False)
        }
        self._examine(self._frame.scene, at)

    def _examine_typed(self) -> None:
        if self._scene is None:
            return
        try:
            at = typed_point(self._point.value_input, list(self._scene.window))
        except InputError as error:
            self._examiner.submit(None)
            self._reset_details(str(error))
        else:
            self._examine(self._scene, at)

    def _examine(self, scene: Scene, at: Mapping[str, float]) -> None:
        self._canvas.ring(*map(float, at.values()))
        self._reset_details(f"Examining {assignments(at)}…")
        self._examiner.submit(lambda check: details_of(scene, at))

    def _reset_details(self, message: str) -> None:
        _say(self._verdict, message)
        self._findings.object = ""
        for holder in self._pictures:
            holder.clear()

    def _show_detail(self, detail: Findings | Picture) -> None:
        if isinstance(detail, Picture):
            self._pictures[detail.place].objects = [pn.pane.Bokeh(detail.model, margin=0)]
        else:
            self._verdict.object, self._findings.object = detail.verdict, detail.rest

    def _save(self, event: object) -> None:
        try:
            if self._scene is None:
                raise InputError("there is no view to save. Choose a family or a store.")
            path = save_study(self._scene, self._folder, self._name.value_input, self._mesh.value)
        except (InputError, OSError) as error:
            self._not_saved(str(error))
        else:
            _say(self._saved, f"Saved. To compute it: lorenz-sweep run {shlex.quote(str(path))}")

    def _print(self, event: object) -> None:
        if (frame := self._frame) is None or not frame.is_last:
            self._not_saved("the picture is not finished yet.")
            return
        request = frame, self._folder, self._name.value_input, self._kind.value
        _say(self._saved, "Saving…")
        self._printer.submit(lambda check: [f"Saved {save_picture(*request)}"])

    def _not_saved(self, reason: str) -> None:
        _say(self._saved, f"Not saved: {reason}")


def _text(kind: str, width: int) -> Any:
    styles = {"overflow-wrap": "anywhere"}
    return pn.pane.HTML(
        width=width, margin=(3, MARGIN), css_classes=[kind], disable_math=True, styles=styles
    )


def _say(pane: Any, message: str) -> None:
    pane.object = f"<div>{escape(message)}</div>"


def _stop(painter: Latest, examiner: Latest, session: object) -> None:
    painter.submit(None)
    examiner.submit(None)
