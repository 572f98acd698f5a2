"""The growth rate of the paths in a diagram.

Let A hold, for each edge, exp(-h steps). The rate is below h just when the sum of the powers of A
converges, that is, when Gaussian elimination on I - A meets only positive pivots. Unlike the power
method or a search for roots, this is not misled by periods or by several rates that nearly tie.
"""

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.compiler.recipes import exp
from pipeline.hints import Array, Floats
from pipeline.kernels.entropy.diagram import SOURCE, STEPS, TARGET


@jit
def condensed(edges: Array, count: int, edge_count: int) -> tuple[Array, int]:
    """The edges between the nodes where paths meet, and the number of those nodes.

    Any other node has one way in, which is listed before its ways out.
    """
    entries = np.zeros(count, np.int64)
    entries[0] = 2
    for i in range(edge_count):
        entries[edges[i, TARGET]] += 1
    hubs, delays, size = np.empty(count, np.int64), np.zeros(count, np.int64), 0
    for node in range(count):
        hubs[node] = size
        size += entries[node] > 1
    kept = 0
    for i in range(edge_count):
        source, target = edges[i, SOURCE], edges[i, TARGET]
        hub, steps = hubs[source], delays[source] + edges[i, STEPS]
        if entries[target] > 1:
            edges[kept, SOURCE], edges[kept, TARGET], edges[kept, STEPS] = hub, hubs[target], steps
            kept += 1
        else:
            hubs[target], delays[target] = hub, steps
    return edges[:kept], size


@jit
def grows_slower(edges: Array, matrix: Floats, h: float) -> bool:
    matrix.fill(0.0)
    for i in range(len(edges)):
        matrix[edges[i, SOURCE], edges[i, TARGET]] += exp(-h * edges[i, STEPS])
    # Few edges lead to the late nodes, so taking those first keeps the matrix sparse.
    for k in range(len(matrix) - 1, -1, -1):
        pivot = 1 - matrix[k, k]
        if not pivot > 0:
            return False
        for row in range(k):
            if matrix[row, k] > 0:
                share = matrix[row, k] / pivot
                for column in range(k):
                    matrix[row, column] += share * matrix[k, column] if matrix[k, column] else 0.0
    return True
