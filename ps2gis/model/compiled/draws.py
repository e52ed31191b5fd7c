"""Kernels draw from a `Stream` what numpy would. But for `fill`, a method gives one value.

Most draws are `random` and `fill`, which are compiled in line. The others call numpy's C functions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import lower_builtin

from ps2gis.model.compiled import pcg
from ps2gis.model.compiled.objects import DATA, ITEMS, WORD, ObjectType, read_word

_DOUBLE, _FLAG = ir.DoubleType(), ir.IntType(8)
_BITGEN, _WORDS = range(2)  # A stream's handle.
_BINOMIAL_WORDS = 32  # Room for numpy's `binomial_t`, which has 17.
_REAL, _WHOLE = types.float64, types.int64

# The way in that numpy's "Extending" guide shows.
binding.load_library_permanently(np.random._generator.__file__)


@infer_getattr
class _Methods(AttributeTemplate):
    key = ObjectType


def _method(name: str, signature: Any) -> Callable[[Callable[..., Any]], None]:
    """Give streams a method, whose code the decorated function emits."""

    def resolve(_: Any, owner: ObjectType, arguments: Any, keywords: Any) -> Any:
        return signature if "bitgen" in owner.fields else None

    def register(emit: Callable[..., Any]) -> None:
        setattr(_Methods, f"resolve_{name}", bound_function(f"stream.{name}")(resolve))
        lower_builtin(f"stream.{name}", ObjectType, *signature.args)(
            lambda context, builder, _, arguments: emit(context, builder, *arguments)
        )

    return register


def _numpys(builder: Any, name: str, result: Any, stream: Any, *arguments: Any) -> Any:
    values = [read_word(builder, stream, _BITGEN), *arguments]
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"random_{name}")
    return builder.call(function, values)


@_method("fill", types.none(types.int32[::1]))
def _fill(context: Any, builder: Any, stream: Any, halves: Any) -> Any:
    out = builder.bitcast(builder.extract_value(halves, DATA), WORD.as_pointer())
    draws = builder.lshr(builder.extract_value(halves, ITEMS), WORD(1))
    pcg.fill(builder, read_word(builder, stream, _WORDS), out, draws)
    return context.get_dummy_value()


@_method("random", _REAL())
def _random(context: Any, builder: Any, stream: Any) -> Any:
    bits = pcg.next_bits(builder, read_word(builder, stream, _WORDS))
    digits = builder.sitofp(builder.lshr(bits, WORD(11)), _DOUBLE)
    return builder.fmul(digits, _DOUBLE(2.0**-53))


@_method("gamma", _REAL(_REAL, _REAL))
def _gamma(context: Any, builder: Any, *arguments: Any) -> Any:
    return _numpys(builder, "gamma", _DOUBLE, *arguments)


@_method("beta", _REAL(_REAL, _REAL))
def _beta(context: Any, builder: Any, *arguments: Any) -> Any:
    return _numpys(builder, "beta", _DOUBLE, *arguments)


@_method("binomial", _WHOLE(_WHOLE, _REAL))
def _binomial(context: Any, builder: Any, stream: Any, count: Any, chance: Any) -> Any:
    setup = cgutils.alloca_once(builder, ir.ArrayType(WORD, _BINOMIAL_WORDS), zfill=True)
    return _numpys(builder, "binomial", WORD, stream, chance, count, setup)


@_method("interval", _WHOLE(_WHOLE))
def _interval(context: Any, builder: Any, *arguments: Any) -> Any:
    return _numpys(builder, "interval", WORD, *arguments)


@_method("integers", _WHOLE(_WHOLE, _WHOLE))
def _integers(context: Any, builder: Any, stream: Any, low: Any, high: Any) -> Any:
    span = builder.sub(builder.sub(high, low), WORD(1))
    with cgutils.if_unlikely(builder, builder.icmp_signed("<", span, WORD(0))):
        context.call_conv.return_user_exc(builder, ValueError, ("low >= high",))
    return _numpys(builder, "bounded_uint64", WORD, stream, low, span, WORD(0), _FLAG(0))
