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
from pipeline.explorer.controls import WIDTH, Controls
from pipeline.explorer.frames import SCREEN, Frame, frames_of
from pipeline.explorer.latest import Latest
from pipeline.explorer.point import Picture, details_of
from pipeline.explorer.saving import save_study
from pipeline.explorer.scene import Scene, Span
from pipeline.plots.legends import assignments

DETAILS_WIDTH = 600
SAVED_MESH = 2000
# A store that is being written is read again this often, or less if reading takes long.
REFRESH_SECONDS, REFRESH_IDLE = 2, 5

_HINT = "Drag a box or scroll to zoom. Click a point to see its map."
_WAIT = "A test's first use with a family compiles it, which can take some seconds."


class Page:
    def __init__(
        self, document: Document, stores: Mapping[str, str], first: str, folder: Path
    ) -> None:
        self._folder = folder
        self._scene: Scene | None = None
        self._frame: Frame | None = None
        self._asked_at = self._refresh_at = np.inf
        self._controls = Controls(stores, first, self._choose)
        self._canvas = Canvas(self._zoom, self._click)
        self._status, self._saved = _text("status", SCREEN), _text("saved", WIDTH)
        self._findings = _text("findings", DETAILS_WIDTH)
        self._pictures = [pn.Column(margin=0) for _ in range(3)]
        self._name = pn.widgets.TextInput(name="Study name", value="zoom", width=WIDTH)
        self._mesh = pn.widgets.IntInput(name="Mesh", value=SAVED_MESH, step=100, width=WIDTH)
        save = pn.widgets.Button(name="Save as study", on_click=self._save, width=WIDTH)

        def schedule(change: Any) -> None:
            document.add_next_tick_callback(pn.io.hold(document)(change))

        self._painter = Latest(schedule, self._paint, partial(_say, self._status))
        self._examiner = Latest(schedule, self._show_detail, partial(_say, self._findings))
        document.add_periodic_callback(self._refresh, 500)
        document.on_session_destroyed(partial(_stop, self._painter, self._examiner))

        left = pn.Column(self._controls.layout, pn.Spacer(height=25), self._name, self._mesh, save)
        left.append(self._saved)
        self._status.param.update(margin=(0, 0, 0, 60), height=40)
        right = pn.Column(pn.Row(*self._pictures[:2]), self._pictures[2], self._findings)
        middle = pn.Column(self._canvas.layout, self._status)
        self.layout = pn.FlexBox(pn.Row(left, middle), right)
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
        scene = self._frame.scene
        self._canvas.ring(*at.values())
        self._reset_details(f"Examining {assignments(at)}… {_WAIT}")
        self._examiner.submit(lambda check: details_of(scene, at))

    def _reset_details(self, message: str) -> None:
        _say(self._findings, message)
        for holder in self._pictures:
            holder.clear()

    def _show_detail(self, detail: str | Picture) -> None:
        if isinstance(detail, Picture):
            self._pictures[detail.place].objects = [pn.pane.Bokeh(detail.model, margin=0)]
        else:
            self._findings.object = detail

    def _save(self, event: object) -> None:
        try:
            if self._scene is None:
                raise InputError("there is no view to save. Choose a family or a store.")
            path = save_study(self._scene, self._folder, self._name.value, self._mesh.value)
        except (InputError, OSError) as error:
            _say(self._saved, f"Not saved: {error}")
        else:
            _say(self._saved, f"Saved. To compute it: lorenz-sweep run {shlex.quote(str(path))}")


def _text(kind: str, width: int) -> Any:
    styles = {"overflow-wrap": "anywhere"}
    return pn.pane.HTML(width=width, css_classes=[kind], disable_math=True, styles=styles)


def _say(pane: Any, message: str) -> None:
    pane.object = f"<div>{escape(message)}</div>"


def _stop(painter: Latest, examiner: Latest, session: object) -> None:
    painter.submit(None)
    examiner.submit(None)
