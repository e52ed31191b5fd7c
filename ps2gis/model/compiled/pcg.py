"""numpy's PCG64 (a 128-bit congruential step, then XSL RR), in line and on numpy's own words."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ps2gis.model.compiled import aliases
from ps2gis.model.compiled.objects import WORD, slot
from ps2gis.model.stream import word_order

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_WIDE, _LANES = ir.IntType(128), 8
_VECTOR = ir.VectorType(WORD, _LANES)
# Eight steps are one step with this multiplier, and with the increment times this factor.
_LEAP = pow(_MULTIPLIER, _LANES, 2**128)
_LEAP_INCREMENTS = sum(_MULTIPLIER**step for step in range(_LANES)) % 2**128


def _cells(builder: Any, words: Any) -> list[tuple[Any, aliases.Path]]:
    return [(slot(builder, words, at), ("stream", str(at))) for at in word_order()]


def _read_wide(builder: Any, cells: Any) -> Any:
    low, high = (builder.zext(aliases.load(builder, *cell), _WIDE) for cell in cells)
    return builder.or_(low, builder.shl(high, _WIDE(64)))


def _halves(builder: Any, wide: Any) -> tuple[Any, Any]:
    return builder.trunc(wide, WORD), builder.trunc(builder.lshr(wide, _WIDE(64)), WORD)


def _step(builder: Any, words: Any) -> tuple[Any, Any]:
    """Move the generator on, and return its position's low and high words."""
    cells = _cells(builder, words)
    moved = builder.mul(_read_wide(builder, cells[:2]), _WIDE(_MULTIPLIER))
    position = _halves(builder, builder.add(moved, _read_wide(builder, cells[2:])))
    for half, cell in zip(position, cells, strict=False):
        aliases.store(builder, half, *cell)
    return position


def _output(builder: Any, low: Any, high: Any) -> Any:
    kind, mixed = low.type, builder.xor(low, high)
    name = "llvm.fshr.i64" if kind == WORD else f"llvm.fshr.v{_LANES}i64"
    rotate = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind] * 3), name)
    return builder.call(rotate, [mixed, mixed, builder.lshr(high, kind(58))])


def next_bits(builder: Any, words: Any) -> Any:
    return _output(builder, *_step(builder, words))


def fill(builder: Any, words: Any, out: Any, count: Any) -> None:
    """Write the next `count` draws to `out`. Eight lanes take turns, each leaping eight steps."""
    blocks = builder.udiv(count, WORD(_LANES))
    with builder.if_then(builder.icmp_signed(">", blocks, WORD(0))):
        _fill_blocks(builder, words, builder.bitcast(out, _VECTOR.as_pointer()), blocks)
    with cgutils.for_range(builder, count, builder.mul(blocks, WORD(_LANES))) as loop:
        builder.store(next_bits(builder, words), builder.gep(out, [loop.index]), align=4)


def _fill_blocks(builder: Any, words: Any, out: Any, blocks: Any) -> None:
    lanes, cells = [cgutils.alloca_once(builder, _VECTOR) for _ in range(2)], _cells(builder, words)
    with cgutils.for_range(builder, WORD(_LANES)) as loop:
        for vector, half in zip(lanes, _step(builder, words), strict=True):
            builder.store(builder.insert_element(builder.load(vector), half, loop.index), vector)
    increment = builder.mul(_read_wide(builder, cells[2:]), _WIDE(_LEAP_INCREMENTS))
    added = [_in_every_lane(builder, half) for half in _halves(builder, increment)]
    builder.store(_output(builder, *map(builder.load, lanes)), out, align=4)
    with cgutils.for_range(builder, blocks, WORD(1)) as loop:
        position = _leap(builder, *map(builder.load, lanes), *added)
        builder.store(_output(builder, *position), builder.gep(out, [loop.index]), align=4)
        for vector, half in zip(lanes, position, strict=True):
            builder.store(half, vector)
    for vector, cell in zip(lanes, cells, strict=False):
        last = builder.extract_element(builder.load(vector), WORD(_LANES - 1))
        aliases.store(builder, last, *cell)


def _in_every_lane(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), word, WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))


def _leap(builder: Any, low: Any, high: Any, added_low: Any, added_high: Any) -> tuple[Any, Any]:
    """position × _LEAP + added, in 128 bits, from the products that vector units have."""
    add, times = builder.add, builder.mul
    leap_high, leap_low = divmod(_LEAP, 2**64)
    b1, b0 = (_VECTOR(part) for part in divmod(leap_low, 2**32))

    def split(word: Any) -> tuple[Any, Any]:
        return builder.lshr(word, _VECTOR(32)), builder.and_(word, _VECTOR(2**32 - 1))

    a1, a0 = split(low)
    carried, lowest = split(times(a0, b0))
    carry, middle = split(add(times(a1, b0), carried))
    middle = add(times(a0, b1), middle)
    top = add(add(times(a1, b1), carry), split(middle)[0])
    new_low = add(builder.or_(builder.shl(middle, _VECTOR(32)), lowest), added_low)
    overflow = builder.zext(builder.icmp_unsigned("<", new_low, added_low), _VECTOR)
    crossed = add(times(low, _VECTOR(leap_high)), times(high, _VECTOR(leap_low)))
    return new_low, add(add(add(top, added_high), overflow), crossed)
