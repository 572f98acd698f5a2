"""Maps with typed values, and their verdicts and certificates."""

import json

import pipeline
from pipeline.checker import verify_certificate
from pipeline.kernels.proof.certificate import certificate_for
from pipeline.kernels.record import examine
from pipeline.maps.builtin import family_named
from pipeline.maps.typed import read_values

LEO, TIP, TRAPPED, UNDECIDED, OUTSIDE = (1, 1, 1), (1, 0, 0), (0, 0, 0), (2, 2, 2), (-1, -1, -1)
WORDS = {LEO: "mixing and LEO", TIP: "transitive, but neither", TRAPPED: "is not transitive"}

# The β-transformation in a coordinate that bends it.
MOEBIUS = pipeline.Family(
    definitions={"y": "beta*x/(1 + (1 - x)/50) + alpha", "z": "y - 1", "w": "(1 - alpha)/beta"},
    left="51*y/(50 + y)",
    right="51*z/(50 + z)",
    cut="51*w/(50 + w)",
)


def typed_certificate(family, **texts):
    family = family_named(family, texts)
    made = certificate_for(family, read_values(texts, family.definitions), pipeline.Proof())
    return json.loads(json.dumps(made))


def certified(family, **texts):
    """The three verdicts. The checker must agree with any that is yes or no."""
    family = family_named(family, texts)
    results, _ = examine(pipeline.Proof(), family, read_values(texts, family.definitions))
    found = tuple(results.values())[:3]
    if found in WORDS:
        assert WORDS[found] in verify_certificate(typed_certificate(family, **texts))
    return found


def edge_texts(k, n):
    """The least and the greatest alpha of the lens k/n, as formulas in beta."""
    jumps = [f"beta^{n - i}" for i in range(1, n - 1) if (i + 1) * k // n > i * k // n]
    top, bottom = " + ".join(["1", *jumps]), f"(beta*(beta^{n} - 1)/(beta - 1))"
    return f"({top})/{bottom}", f"({top} + (beta - 1)*(2 - beta^{n}))/{bottom}"
