"""Save a scene as a study file, or a frame as a picture. Nothing is ever overwritten."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from pipeline.errors import InputError
from pipeline.explorer.frames import Frame
from pipeline.explorer.scene import Scene
from pipeline.plots import planes
from pipeline.plots.backends import using
from pipeline.plots.formats import USUAL_PAPER
from pipeline.plots.printing import printed
from pipeline.studies.plane import MAX_AXIS_POINTS, whole_number
from pipeline.studies.study import Study, check_name
from pipeline.studies.study_file import study_text


def save_study(scene: Scene, folder: Path, name: str, mesh: int) -> Path:
    if scene.family is None or not scene.tests:
        raise InputError(f"{scene.variable} of this store cannot be computed from a study file.")
    mesh = whole_number("mesh", mesh, 2, MAX_AXIS_POINTS)
    plane = scene.plane(mesh)
    # The study is named like its file, so that it also gets a store of its own.
    return _under_free_name(
        folder, name, "toml", lambda stem: study_text(Study(stem, plane, scene.tests)).encode()
    )


def save_picture(frame: Frame, folder: Path, name: str, kind: str) -> Path:
    with using("matplotlib"):
        content = printed(planes.plane(frame.array), kind, USUAL_PAPER)
    return _under_free_name(folder, name, kind, lambda stem: content)


def _under_free_name(folder: Path, name: str, kind: str, write: Callable[[str], bytes]) -> Path:
    """NAME.KIND, or NAME-2.KIND and so on if that is taken."""
    name = name.strip().removesuffix(f".{kind}")
    check_name(name)
    for number in count(1):
        stem = name if number == 1 else f"{name}-{number}"
        content, path = write(stem), folder / f"{stem}.{kind}"
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
        except FileExistsError:
            continue
        except OSError:
            if path.is_file():
                path.unlink()
            raise
        break
    return path
