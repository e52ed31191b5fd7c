"""New arrays for kernels. numba compiles `np.zeros` afresh for each dtype; these are inlined."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable
from numpy.typing import NDArray

from ps2gis.model.compiled.objects import DATA, OWNER, WORD, array_over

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


def _unshared_data(builder: Any, owner: Any) -> Any:
    """Marked as malloc's result is, so LLVM knows that no older array overlaps it."""
    kind = ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t])
    function = cgutils.get_or_insert_function(builder.module, kind, "NRT_MemInfo_data")
    function.return_value.add_attribute("noalias")
    return builder.call(function, [owner])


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
    data = _unshared_data(builder, owner)
    if clear:
        cgutils.memset(builder, data, size, 0)
    array = array_over(context, builder, kind, builder.bitcast(data, element.as_pointer()), shape)
    return builder.insert_value(array, owner, OWNER)


@intrinsic
def as_matrix(_: Any, flat: Any, rows: Any, width: Any) -> Any:
    """In a kernel, the first `rows` × `width` elements of a vector as a matrix, without a copy."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, *shape = arguments
        context.nrt.incref(builder, flat, vector)
        data = builder.extract_value(vector, DATA)
        matrix = array_over(context, builder, signature.return_type, data, shape)
        return builder.insert_value(matrix, builder.extract_value(vector, OWNER), OWNER)

    return types.Array(flat.dtype, 2, "C")(flat, types.int64, types.int64), emit


@lower_builtin(empty, types.VarArg(types.Any))
def _empty(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _allocate(context, builder, signature, arguments, clear=False)


@lower_builtin(zeros, types.VarArg(types.Any))
def _zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _allocate(context, builder, signature, arguments, clear=True)
