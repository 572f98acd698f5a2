"""`beta` and `nlcnv` typed as one formula, beside the built-in families."""

from functools import partial

import numpy as np

import pipeline
from benchmarks.kernels import POINTS, in_turn, ours
from benchmarks.measuring import admissible_points, spread
from pipeline.maps.builtin import family_named

FORMULAS = {"beta": "beta*x + alpha mod 1", "nlcnv": "x + F - alpha - beta*H(x - d)"}
VERDICTS = {"leo": "leo", "proof": "proved_leo"}


def main(count: int = POINTS) -> None:
    for name, formula in FORMULAS.items():
        record = family_named(name).record
        rest = {key: record[key] for key in ("domain", "definitions", "conditions")}
        typed, points = pipeline.Family(map=formula, **rest), admissible_points(name, count)
        for test, variable in VERDICTS.items():
            found = [pipeline.evaluate(each, test, **points)[variable] for each in (name, typed)]
            built_in, own = in_turn(*(partial(ours, each, test, points) for each in (name, typed)))
            print(
                f"{name:6} {test:6} {np.median(own):6.2f} us, {spread(own / built_in)} as long as "
                f"the built-in; {int((found[0] != found[1]).sum())} of {count:,} verdicts differ"
            )


if __name__ == "__main__":
    main()
