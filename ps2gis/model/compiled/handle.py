"""An object's attributes as words in memory, so that a kernel takes the object as one pointer."""

import hashlib
import struct
from array import array
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

# A table's words.
LENGTH, CAPACITY, BLOCK = range(3)


class Field(NamedTuple):
    kind: str  # "scalar", "array", "column" or "object".
    at: int  # Its first word. For a column: the bytes of a row that come before it.
    type: str  # A dtype, or the name of an object's layout.
    dimensions: int = 1
    cleared_to: float | None = None  # What a column of a removed row holds, unless it is kept.


LAYOUTS: dict[str, dict[str, Field]] = {}


@cache
def register_layout(title: str, fields: tuple[tuple[str, Field], ...]) -> str:
    """The layout's name. It changes with the layout, so no kernel compiled for another is used."""
    name = f"{title}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:10]}"
    LAYOUTS[name] = dict(fields)
    return name


@cache
def numba_type(layout: str) -> object:
    from ps2gis.model.compiled.objects import ObjectType

    return ObjectType(layout)


class Handle:
    """The words of one object. It keeps alive whatever they point to."""

    def __init__(self, layout: str, words: "array[int]", kept: object = None) -> None:
        self.layout, self.words, self._kept = layout, words, kept
        self.address = words.buffer_info()[0]

    def __reduce__(self) -> Any:
        raise TypeError("A copy would point into the original's memory.")

    @classmethod
    def of(cls, title: str, values: Mapping[str, object]) -> "Handle":
        """Lay out numbers, arrays and other handles. Kernels see no attribute of another type."""
        words, fields, kept = array("q"), list[tuple[str, Field]](), list[object]()
        for name, value in values.items():
            if isinstance(value, Handle):
                fields.append((name, Field("object", len(words), value.layout)))
                words.append(value.address)
                kept.append(value)
            elif isinstance(value, bool | int | float):
                dtype = np.dtype(type(value))
                fields.append((name, Field("scalar", len(words), dtype.name)))
                words.frombytes(struct.pack("d" if dtype.kind == "f" else "q", value))
            elif isinstance(value, np.ndarray | tuple):
                given = np.asarray(value)
                held = np.ascontiguousarray(given, float if given.dtype.kind == "f" else np.int64)
                fields.append((name, Field("array", len(words), held.dtype.name, held.ndim)))
                words.extend((held.ctypes.data, *held.shape))
                kept.append(held)
        return cls(register_layout(title, tuple(fields)), words, kept)


class Shared:
    """An object that a kernel can take as an argument."""

    handle: Handle

    @cached_property
    def address(self) -> int:
        return self.handle.address

    @cached_property
    def _numba_type_(self) -> object:
        return numba_type(self.handle.layout)
