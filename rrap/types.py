"""Type aliases used across the package."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

#: Called during long work with the share done, from 0 to 1, and a short line about the state.
Progress: TypeAlias = Callable[[float, str], None]
