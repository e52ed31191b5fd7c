"""`for` over a range or a vector, as C would write it. numba's loops keep a second counter."""

from typing import Any

from numba import types
from numba.core import cgutils

from ps2gis.model.compiled import aliases
from ps2gis.model.compiled.objects import DATA, SHAPE, WORD


def start_range(context: Any, builder: Any, given: Any) -> Any:
    bounds = context.make_helper(builder, types.range_state64_type, given)
    loop = context.make_helper(builder, types.range_iter64_type)
    loop.iter = cgutils.alloca_once_value(builder, bounds.start)
    loop.stop, loop.step = bounds.stop, bounds.step
    return loop._getvalue()


def next_in_range(context: Any, builder: Any, given: Any) -> Any:
    """The pair of the next value and whether there is one."""
    loop = context.make_helper(builder, types.range_iter64_type, given)
    value = builder.load(loop.iter)
    rising = builder.icmp_signed(">", loop.step, WORD(0))
    below, above = (builder.icmp_signed(sign, value, loop.stop) for sign in "<>")
    builder.store(builder.add(value, loop.step, flags=["nsw"]), loop.iter)
    return cgutils.make_anonymous_struct(builder, [value, builder.select(rising, below, above)])


def is_over_vector(kind: Any) -> bool:
    if not isinstance(kind, types.ArrayIterator):
        return False
    return bool(kind.array_type.ndim == 1 and kind.array_type.layout == "C")


def next_in_vector(context: Any, builder: Any, kind: Any, given: Any) -> Any:
    loop, element = context.make_helper(builder, kind, given), kind.array_type.dtype
    at = builder.load(loop.index)
    value = cgutils.alloca_once(builder, context.get_value_type(element))
    is_left = builder.icmp_signed("<", at, builder.extract_value(loop.array, [SHAPE, 0]))
    with builder.if_then(is_left):
        cell = builder.gep(builder.extract_value(loop.array, DATA), [at], inbounds=True)
        stored = aliases.load(builder, cell, (str(element),))
        builder.store(context.data_model_manager[element].from_data(builder, stored), value)
        builder.store(builder.add(at, WORD(1), flags=["nsw"]), loop.index)
    return cgutils.make_anonymous_struct(builder, [builder.load(value), is_left])
