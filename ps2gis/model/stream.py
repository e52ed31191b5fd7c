"""Random numbers: one stream for each (seed, step, month)."""

import ctypes
import hashlib
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ps2gis.model.arrays import Ints32
from ps2gis.model.compiled.handle import Handle, Shared

_MONTHS_AT_ONCE = 24  # Hashes are cheaper one after another than between steps.


def _memory(generator: np.random.BitGenerator) -> tuple[memoryview, memoryview]:
    """numpy's `pcg64_state`: the four words that it points to, and its spare half of a draw."""
    address = generator.ctypes.state_address
    words = (ctypes.c_char * 32).from_address(ctypes.c_size_t.from_address(address).value)
    spare = (ctypes.c_char * 8).from_address(address + 8)
    return memoryview(words).cast("B"), memoryview(spare).cast("B")


@cache
def word_order() -> list[int]:
    """Where the low and high words of the position lie, then the increment's.

    It depends on the C compiler that built numpy.
    """
    probe = np.random.PCG64(0)
    state: Any = {"state": 1 + (2 << 64), "inc": 3 + (4 << 64)}
    probe.state = {"bit_generator": "PCG64", "state": state, "has_uint32": 5, "uinteger": 6}
    words, spare = _memory(probe)
    if sorted(words.cast("Q")) != [1, 2, 3, 4] or list(spare.cast("I")) != [5, 6]:
        raise RuntimeError(f"ps2gis cannot draw with numpy {np.__version__}'s PCG64.")
    return [list(words.cast("Q")).index(word) for word in (1, 2, 3, 4)]


@lru_cache(maxsize=64)
def _starts(seed: int, step: str, batch: int) -> list[bytes]:
    """A hash's first half is the position, and its second, made odd, the increment."""
    months = range(batch * _MONTHS_AT_ONCE, (batch + 1) * _MONTHS_AT_ONCE)
    digests = [hashlib.sha256(f"{seed}/{step}/{month}".encode()).digest() for month in months]
    words = np.empty((len(months), 4), np.uint64)
    words[:, word_order()] = np.frombuffer(b"".join(digests), ">u8").reshape(-1, 4)[:, [1, 0, 3, 2]]
    words[:, word_order()[2]] |= 1
    starts: list[bytes] = words.view("V32").ravel().tolist()
    return starts


class Stream(Shared, np.random.Generator):
    """A generator that kernels can draw from too. `compiled/draws.py` lists their methods."""

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self._words, self._spare = _memory(self.bit_generator)
        words = np.frombuffer(self._words, np.int64)
        bitgen = self.bit_generator.ctypes.bit_generator.value
        self.handle = Handle.of("Stream", {"bitgen": bitgen, "words": words.ctypes.data})

    def restart(self, seed: int, step: str, month: int) -> None:
        """Writing the generator's words is many times quicker than making another."""
        batch, at = divmod(month, _MONTHS_AT_ONCE)
        self._words[:], self._spare[:] = _starts(seed, step, batch)[at], bytes(8)

    def interval(self, highest: int) -> int:
        """From 0 to `highest`, as `shuffle` draws it."""
        interface, mask = self.bit_generator.ctypes, (1 << highest.bit_length()) - 1
        while highest and (value := interface.next_uint32(interface.state) & mask) > highest:
            continue
        return int(value) if highest else 0

    def fill(self, halves: Ints32) -> None:
        """Each 64-bit draw fills two elements. An odd last one is left as it is."""
        draws = self.bit_generator.random_raw(len(halves) // 2)
        halves[: 2 * len(draws)] = draws.view(np.int32)
