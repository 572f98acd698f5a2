"""Type names for kernel signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.int8]
Array = NDArray[Any]
# A named tuple of floats whose class is made for each family; see `codegen.map_class`.
MapTuple = Any
