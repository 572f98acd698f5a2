"""Read the x86 assembly of the orbit loop, and count vector against scalar arithmetic."""

import platform
import re

import numpy as np

import pipeline
from benchmarks.kernels import TYPED_NEURON
from pipeline.compiler.entry import entry_point
from pipeline.kernels.transitivity.stepping import LANES, advance
from pipeline.maps.builtin import family_named

FAMILIES = {
    "beta": family_named("beta"),
    "nlcnv": family_named("nlcnv"),
    "nlcnv typed as formulas": TYPED_NEURON,
    "formulas with min and max": family_named("lorenz_like"),
    "formulas with sqrt and /": pipeline.Family(map="r*sqrt(x)*(1 - x)/(1 + x^2)"),
    "a Python function": pipeline.Family(map=lambda x, r: r * x * (1 - x)),
    "formulas with exp": family_named("exponential"),
    "formulas with x^s and sin": pipeline.Family(map="r*sin(pi*x^s)"),
}


def main() -> None:
    if platform.machine() not in ("x86_64", "AMD64"):
        print("This reads x86 assembly only.")
        return
    arguments = (
        np.zeros(64 * LANES),
        0,
        1,
        np.zeros(64 * LANES, np.uint32),
        np.zeros(99, np.uint8),
    )
    for name, family in FAMILIES.items():
        entry = entry_point(advance, family)
        entry(arguments)
        text = entry.inspect_asm(entry.signatures[0])
        # Beside a loop that it vectorises, LLVM keeps a scalar one for arrays that overlap.
        vector, scalar = (len(re.findall(rf"(?:add|sub|mul|div){kind}d\s", text)) for kind in "ps")
        stepping = len(re.findall(r"cvttpd2[dq]q", text))
        print(
            f"{name:26} {'vectorised' if stepping else 'NOT vectorised'}: "
            f"{vector} vector and {scalar} scalar operations"
        )


if __name__ == "__main__":
    main()
