"""A real JupyterLab on loopback, with a notebook open in Chromium."""

import json
import os
import secrets
import subprocess
import sys
from contextlib import contextmanager

from sweep_kit import PATIENCE_SECONDS, wait_until

_SETTINGS = {
    # It would ask to fetch news.
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Otherwise the cells out of view are not in the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
}
_OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.news_url=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_PANEL = "jupyterapp.shell.currentWidget"


@contextmanager
def jupyterlab(folder, cells):
    """The address of a notebook with these cells. Nothing is read or written outside `folder`."""
    home, token = folder / ".jupyter", secrets.token_hex(16)
    for name, settings in _SETTINGS.items():
        file = home / f"lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(settings))
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "cells": [blank | {"source": cell, "id": f"cell{at}"} for at, cell in enumerate(cells)],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    (folder / "book.ipynb").write_text(json.dumps(notebook))
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(places, str(home)) | {"JUPYTER_TOKEN": token}
    with (folder / "lab.log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *_OPTIONS]
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        wait_until(lambda: any(home.glob("jpserver-*.html")) or server.poll(), "JupyterLab is up")
        assert server.poll() is None, (folder / "lab.log").read_text()
        port = json.loads(next(home.glob("jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/book.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE_SECONDS)


class Notebook:
    def __init__(self, page, address):
        self.page = page
        page.goto(address)
        self._wait(f"window.jupyterapp && {_PANEL}?.sessionContext?.kernelDisplayStatus === 'idle'")

    def _wait(self, condition):
        self.page.wait_for_function(f"() => {condition}", polling=200)

    def start(self, place):
        """Begin to run a cell, and give its output area."""
        self.page.evaluate(
            f"""() => {{
                {_PANEL}.content.activeCellIndex = {place}
                window.hasRun = false
                const end = () => {{ window.hasRun = true }}
                jupyterapp.commands.execute('notebook:run-cell').then(end, end)
            }}"""
        )
        return self.page.locator(".jp-Notebook .jp-Cell").nth(place).locator(".jp-OutputArea")

    def finish(self):
        self._wait("window.hasRun")

    def run(self, place):
        area = self.start(place)
        self.finish()
        return area

    def interrupt(self):
        self.page.locator("[data-command='notebook:interrupt-kernel']").click()
        self.finish()

    def outputs(self, place):
        """As the notebook's file would hold them."""
        return self.page.evaluate(f"{_PANEL}.content.widgets[{place}].model.outputs.toJSON()")
