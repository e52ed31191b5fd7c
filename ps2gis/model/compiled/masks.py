"""The positions of a mask's true values, sixteen at a time."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ps2gis.model.arrays import Bools, Ints, Ints32, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.compiled.objects import WORD

_LANES = 16


@kernel
def positions(mask: Bools) -> Ints:
    """`np.flatnonzero`, without the branch for each row that a processor cannot predict."""
    short = short_positions(mask)
    found = empty(len(short), np.int64)
    for at in range(len(short)):
        found[at] = short[at]
    return found


@kernel
def short_positions(mask: Bools) -> Ints32:
    """`positions` in half the memory."""
    found, count = empty(len(mask), np.int32), 0
    whole = len(mask) - len(mask) % _LANES
    for start in range(0, whole, _LANES):
        count += _compress(mask, start, found, count)
    for at in range(whole, len(mask)):
        found[count] = at
        count += mask[at]
    return found[:count]


@kernel
def count_true(mask: Bools) -> int:
    count = np.int32(0)
    for at in range(len(mask)):
        count = np.int32(count + mask[at])
    return int(count)


@intrinsic
def _compress(_: Any, mask: Any, start: Any, found: Any, count: Any) -> Any:
    """Write the true lanes' positions to `found[count:]`, and return how many they are."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def cell(array: int) -> Any:
            view = context.make_array(signature.args[array])(context, builder, arguments[array])
            return builder.gep(view.data, [arguments[array + 1]])

        flags, ids = ir.VectorType(ir.IntType(8), _LANES), ir.VectorType(ir.IntType(32), _LANES)
        lanes = builder.load(builder.bitcast(cell(0), flags.as_pointer()), align=1)
        chosen = builder.icmp_unsigned("!=", lanes, flags([0] * _LANES))
        start = builder.trunc(arguments[1], ids.element)
        first = builder.insert_element(ids(ir.Undefined), start, WORD(0))
        spread = builder.shuffle_vector(first, first, ids(None))
        values = [builder.add(spread, ids(list(range(_LANES)))), cell(2), chosen]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        name = f"llvm.masked.compressstore.v{_LANES}i32"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)
        return builder.zext(builder.ctpop(builder.bitcast(chosen, ir.IntType(_LANES))), WORD)

    return types.int64(mask, types.int64, found, types.int64), emit
