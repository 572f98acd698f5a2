"""Save a scene as a study file."""

from itertools import count
from pathlib import Path

from pipeline.errors import InputError
from pipeline.explorer.scene import Scene
from pipeline.studies.plane import MAX_AXIS_POINTS, Plane, whole_number
from pipeline.studies.study import Study
from pipeline.studies.study_file import study_text


def save_study(scene: Scene, folder: Path, name: str, mesh: int) -> Path:
    """Write `name`.toml, or `name`-2.toml and so on if that is taken."""
    if scene.family is None or not scene.tests:
        raise InputError(f"{scene.variable} of this store cannot be computed from a study file.")
    mesh = whole_number("mesh", mesh, 2, MAX_AXIS_POINTS)
    plane = Plane(scene.family, scene.axes(mesh), scene.fixed)
    name = name.strip().removesuffix(".toml")
    for number in count(1):
        # The study is named like its file, so that it also gets a store of its own.
        stem = name if number == 1 else f"{name}-{number}"
        content = study_text(Study(stem, plane, scene.tests)).encode()
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{stem}.toml"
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
