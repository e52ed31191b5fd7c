"""Random numbers: one stream for each (seed, step, month)."""

import hashlib

import numpy as np

from ps2gis.model.compiled.handle import Handle, Shared


class Stream(Shared, np.random.Generator):
    """A generator that kernels can draw from too: `random`, `integers`, `gamma` and `raw`."""

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self.handle = Handle.of("Stream", {"bitgen": self.bit_generator.ctypes.bit_generator.value})

    def restart(self, key: str) -> None:
        """Setting one generator's state is ten times quicker than making another."""
        position, stream = divmod(int.from_bytes(hashlib.sha256(key.encode()).digest()), 1 << 128)
        self.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": position, "inc": stream | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }

    def raw(self) -> int:
        """64 random bits, as a signed number."""
        return int(np.uint64(self.bit_generator.random_raw()).view(np.int64))
