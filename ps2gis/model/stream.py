"""Random numbers: one stream for each (seed, step, month)."""

import hashlib
from functools import lru_cache
from typing import Any

import numpy as np

from ps2gis.model.compiled.handle import Handle, Shared

_MONTHS_AT_ONCE = 24  # Hashes are cheaper one after another than between steps.


@lru_cache(maxsize=64)
def _starts(seed: int, step: str, batch: int) -> list[dict[str, Any]]:
    starts = []
    for month in range(batch * _MONTHS_AT_ONCE, (batch + 1) * _MONTHS_AT_ONCE):
        digest = hashlib.sha256(f"{seed}/{step}/{month}".encode()).digest()
        position, stream = divmod(int.from_bytes(digest), 1 << 128)
        state = {"state": position, "inc": stream | 1}
        starts.append({"bit_generator": "PCG64", "state": state, "has_uint32": 0, "uinteger": 0})
    return starts


class Stream(Shared, np.random.Generator):
    """A generator that kernels can draw from too: `random`, `integers`, `gamma` and `raw`."""

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self.handle = Handle.of("Stream", {"bitgen": self.bit_generator.ctypes.bit_generator.value})

    def restart(self, seed: int, step: str, month: int) -> None:
        """Setting one generator's state is ten times quicker than making another."""
        batch, at = divmod(month, _MONTHS_AT_ONCE)
        self.bit_generator.state = _starts(seed, step, batch)[at]

    def raw(self) -> int:
        """64 random bits, as a signed number."""
        return int(np.uint64(self.bit_generator.random_raw()).view(np.int64))
