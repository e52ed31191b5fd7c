"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
# A kernel that Python calls takes the three above as vectors of 8-byte numbers, or names another
# dtype and number of dimensions, so that it can be compiled before it is called.
Ints32 = Annotated[Ints, "i4", 1]
Floats32 = Annotated[Floats, "f4", 1]
IntMatrix = Annotated[Ints, "i4", 2]
FloatMatrix = Annotated[Floats, "f8", 2]

NONE = -1  # The id that refers to nothing.

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with numba. `ps2gis.model.compiled` says what a kernel may be given."""
    from ps2gis.model.compiled.dispatch import Kernel

    return cast(_Function, Kernel(function))


def total_by(groups: Ints, values: Floats | Ints | Bools | None, count: int) -> Floats:
    """The sum of `values`, or the number of rows, in each of `count` groups."""
    return np.bincount(groups, values, minlength=count).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where the bottom is zero."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, float)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result
