"""Kernels draw from a `Stream` through numpy's own C functions, so they draw what numpy would."""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import lower_builtin

from ps2gis.model.compiled.objects import WORD, ObjectType, read_word

_DOUBLE, _FLAG = ir.DoubleType(), ir.IntType(8)
_NEXT_UINT64 = 1  # The second word of numpy's bitgen_t; the first is the generator's state.

# The way in that numpy's "Extending" guide shows.
binding.load_library_permanently(np.random._generator.__file__)


def _if_stream(owner: ObjectType, signature: Any) -> Any:
    return signature if "bitgen" in owner.fields else None


@infer_getattr
class _Methods(AttributeTemplate):
    """One value at a time, where numpy's methods also fill arrays."""

    key = ObjectType

    @bound_function("stream.random")
    def resolve_random(self, rng: ObjectType, arguments: Any, keywords: Any) -> Any:
        return _if_stream(rng, types.float64())

    @bound_function("stream.gamma")
    def resolve_gamma(self, rng: ObjectType, arguments: Any, keywords: Any) -> Any:
        return _if_stream(rng, types.float64(types.float64, types.float64))

    @bound_function("stream.integers")
    def resolve_integers(self, rng: ObjectType, arguments: Any, keywords: Any) -> Any:
        return _if_stream(rng, types.int64(types.int64, types.int64))

    @bound_function("stream.raw")
    def resolve_raw(self, rng: ObjectType, arguments: Any, keywords: Any) -> Any:
        return _if_stream(rng, types.int64())


def _call(builder: Any, name: str, result: Any, stream: Any, *arguments: Any) -> Any:
    values = [read_word(builder, stream, 0), *arguments]
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@lower_builtin("stream.random", ObjectType)
def _random(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, "random_standard_uniform", _DOUBLE, *arguments)


@lower_builtin("stream.gamma", ObjectType, types.float64, types.float64)
def _gamma(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, "random_gamma", _DOUBLE, *arguments)


@lower_builtin("stream.integers", ObjectType, types.int64, types.int64)
def _integers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    stream, low, high = arguments
    span = builder.sub(builder.sub(high, low), WORD(1))
    with cgutils.if_unlikely(builder, builder.icmp_signed("<", span, WORD(0))):
        context.call_conv.return_user_exc(builder, ValueError, ("low >= high",))
    return _call(builder, "random_bounded_uint64", WORD, stream, low, span, WORD(0), _FLAG(0))


@lower_builtin("stream.raw", ObjectType)
def _raw(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bitgen = read_word(builder, arguments[0], 0)
    kind = ir.FunctionType(WORD, [WORD]).as_pointer()
    advance = builder.inttoptr(read_word(builder, bitgen, _NEXT_UINT64), kind)
    return builder.call(advance, [read_word(builder, bitgen, 0)])
