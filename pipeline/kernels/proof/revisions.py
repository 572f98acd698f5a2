"""Revision 1 of `proof`, for the stores that began with it: no exact numbers, and no guards."""

import hashlib
from copy import copy
from functools import lru_cache

from pipeline.maps.expression import Call, nodes, varies
from pipeline.maps.family import Family


@lru_cache(maxsize=64)
def at_first_revision(family: Family) -> Family:
    """The same family with a mark, and kernels of its own if guards could change them."""
    marked = copy(family)
    vars(marked)["first_revision"] = True
    parts = [*nodes(family.left), *nodes(family.right)]
    if any(isinstance(n, Call) and n.op in ("^", "sqrt", "abs") and varies(n) for n in parts):
        marked.fingerprint = hashlib.sha256(f"{family.fingerprint} 1".encode()).hexdigest()
    return marked


def is_first_revision(family: Family) -> bool:
    return "first_revision" in vars(family)
