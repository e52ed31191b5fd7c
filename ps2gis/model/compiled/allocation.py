"""New arrays for kernels. numba compiles `np.zeros` afresh for each dtype; these are inlined."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ps2gis.model.compiled.objects import OWNER, WORD, array_over

_ALIGNMENT = 32


def empty(shape: int | tuple[int, int], dtype: type = np.float64) -> NDArray[Any]:
    return np.empty(shape, dtype)


def zeros(shape: int | tuple[int, int], dtype: type = np.float64) -> NDArray[Any]:
    return np.zeros(shape, dtype)


@type_callable(empty)
@type_callable(zeros)
def _typer(_: Any) -> Callable[..., Any]:
    def result(shape: Any, dtype: Any = None) -> Any:
        dimensions = len(shape) if isinstance(shape, types.BaseTuple) else 1
        return types.Array(types.float64 if dtype is None else dtype.dtype, dimensions, "C")

    return result


def _allocate(context: Any, builder: Any, signature: Any, arguments: Any, clear: bool) -> Any:
    kind, given = signature.return_type, signature.args[0]
    sizes = [(arguments[0], given)]
    if isinstance(given, types.BaseTuple):
        sizes = list(zip(cgutils.unpack_tuple(builder, arguments[0]), given, strict=True))
    shape = [context.cast(builder, size, size_kind, types.int64) for size, size_kind in sizes]
    element = context.get_data_type(kind.dtype)
    size = reduce(builder.mul, shape, WORD(context.get_abi_sizeof(element)))
    with cgutils.if_unlikely(builder, cgutils.is_neg_int(builder, reduce(builder.or_, shape))):
        context.call_conv.return_user_exc(builder, ValueError, ("An array's size is negative.",))
    owner = context.nrt.meminfo_alloc_aligned(builder, size, _ALIGNMENT)
    data = context.nrt.meminfo_data(builder, owner)
    if clear:
        cgutils.memset(builder, data, size, 0)
    array = array_over(context, builder, kind, builder.bitcast(data, element.as_pointer()), shape)
    return builder.insert_value(array, owner, OWNER)


@lower_builtin(empty, types.VarArg(types.Any))
def _empty(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _allocate(context, builder, signature, arguments, clear=False)


@lower_builtin(zeros, types.VarArg(types.Any))
def _zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _allocate(context, builder, signature, arguments, clear=True)
