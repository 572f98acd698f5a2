"""A picture made from the results of studies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.studies.study import Study, check_name


@dataclass(frozen=True, kw_only=True)
class Figure:
    """A picture that `lorenz-sweep run` draws from the results of studies.

    Parameters
    ----------
    name : str
        Of its files, such as `name`.png.
    draw : function
        It gets one Dataset for each study, with the variables of that study's tests, and returns
        a picture from `pipeline.plots`, hvplot or HoloViews.
    studies : list of Study
        What must be computed first.
    title, caption : str
        For the report.

    Examples
    --------
    >>> leo = pipeline.Study("leo", pipeline.Plane("beta", mesh=200), "leo")
    >>> study = pipeline.Figure(name="where_leo", studies=[leo], draw=lambda ds: ds.lorenz.plot())
    """

    name: str
    draw: Callable[..., Any]
    studies: Sequence[Study] = ()
    title: str = ""
    caption: str = ""

    def __post_init__(self) -> None:
        check_name(self.name)
        if self.name.casefold() == "index":
            raise InputError("a figure cannot be called index, which names the report. Rename it.")
        if not callable(self.draw):
            raise InputError(f"draw of {self.name} must be a function that returns a picture.")
        if not (isinstance(self.title, str) and isinstance(self.caption, str)):
            raise InputError(f"the title and caption of {self.name} must be text.")
        studies = self.studies if isinstance(self.studies, list | tuple) else [self.studies]
        if not all(isinstance(study, Study) for study in studies):
            raise InputError(f"studies of {self.name} must be a list of pipeline.Study.")
        object.__setattr__(self, "studies", tuple(studies))
