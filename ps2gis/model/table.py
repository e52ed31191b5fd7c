"""A table of entities: one array per attribute. The row number is the id, never reused."""

import ctypes
from array import array
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ps2gis.model.arrays import Bools, Floats, Ints
from ps2gis.model.compiled.handle import (
    BLOCK,
    CAPACITY,
    LENGTH,
    Field,
    Handle,
    Shared,
    register_layout,
)

Storage = Literal["fixed", "monthly", "scratch"]

_ROWS_ALIGNED = 8  # With a capacity that is a multiple of this, every column is aligned.
_SPARE_ROWS = 200  # So that a month's sales or moves seldom need a second block.
_NO_BLOCK = np.zeros(0, np.uint8)


@dataclass
class Column:
    """One declaration drives an attribute's array, its SQL column and its COPY."""

    dtype: np.dtype[Any]
    storage: Storage
    default: float = 0
    offset: int = 0  # The bytes of a row in the columns declared before it.

    def __get__(self, table: "Table | None", _: type) -> Any:
        if table is None:
            return self
        words = table.handle.words
        return np.ndarray(words[LENGTH], self.dtype, table._block, words[CAPACITY] * self.offset)

    def __set__(self, table: "Table", values: ArrayLike) -> None:
        self.__get__(table, Table)[:] = values


def fixed(dtype: str) -> Any:
    """An attribute that never changes, so is stored once."""
    return Column(np.dtype(dtype), "fixed")


def monthly(dtype: str, default: float = 0) -> Any:
    """An attribute stored in every snapshot."""
    return Column(np.dtype(dtype), "monthly", default)


def scratch(dtype: str, default: float = 0) -> Any:
    """An attribute that is never stored."""
    return Column(np.dtype(dtype), "scratch", default)


class Table(Shared):
    """Subclasses declare columns; instances give an array under each column's name.

    The columns lie one after another in one block. `add` and `reserve` may move it, so do not
    hold an array across them. In a kernel, the number of rows is `len(table.alive)`.
    """

    alive: Bools = scratch("?")

    columns: ClassVar[dict[str, Column]] = {"alive": vars()["alive"]}
    _row_bytes: ClassVar[int] = 1
    _layout: ClassVar[str]
    _not_zero: ClassVar[list[str]]  # The columns with another default.

    def __init_subclass__(cls) -> None:
        declared = {name: item for name, item in vars(cls).items() if isinstance(item, Column)}
        for column in declared.values():
            column.offset = cls._row_bytes
            cls._row_bytes += column.dtype.itemsize
        cls.columns = cls.columns | declared
        cls._not_zero = [name for name, column in cls.columns.items() if column.default]
        fields = tuple((name, _field(column)) for name, column in cls.columns.items())
        cls._layout = register_layout(cls.__name__, fields)

    def __init__(self) -> None:
        self._block = _NO_BLOCK
        self.handle = Handle(self._layout, array("q", (0, 0, 0)))

    @classmethod
    def blank(cls, rows: int) -> Self:
        """A table of totals: `rows` rows at their defaults, which do not count as living."""
        table = cls()
        table._grow(rows)
        table.handle.words[LENGTH] = rows
        return table

    def __len__(self) -> int:
        """The number of ids ever given out."""
        return self.handle.words[LENGTH]

    @classmethod
    def stored(cls, storage: Storage) -> dict[str, Column]:
        return {name: column for name, column in cls.columns.items() if column.storage == storage}

    def living(self) -> Ints:
        return self.alive.nonzero()[0]

    def matrix(self) -> Floats:
        """[column, row] of a table whose declared columns are all float64, with spare rows."""
        capacity = self.handle.words[CAPACITY]
        return np.ndarray((len(self.columns) - 1, capacity), float, self._block, capacity)

    def reserve(self, count: int) -> None:
        """Make room for rows that a kernel will append."""
        words = self.handle.words
        if (end := words[LENGTH] + count) > words[CAPACITY]:
            self._grow(end + end // 4 + _SPARE_ROWS)

    def append(self) -> int:
        """Add a row with the defaults, and return its id. A kernel needs it reserved first."""
        return int(self.add(1)[0])

    def add(self, count: int, **values: ArrayLike) -> Ints:
        """Append rows and return their ids. Columns not given take their defaults."""
        start = len(self)
        if count:
            self.reserve(count)
            self.handle.words[LENGTH] += count
            self.alive[start:] = True
            for name, value in values.items():
                getattr(self, name)[start:] = value
        return np.arange(start, start + count)

    def remove(self, ids: Ints | int) -> None:
        """Retire rows; in a kernel, one. They return to their defaults, so sums need no mask."""
        for name, column in self.columns.items():
            if column.storage != "fixed":
                getattr(self, name)[ids] = column.default

    def _grow(self, rows: int) -> None:
        capacity, length = rows - rows % -_ROWS_ALIGNED, len(self)
        block = np.zeros(capacity * self._row_bytes, np.uint8)
        for name in self.columns if length else self._not_zero:
            column = self.columns[name]
            moved: NDArray[Any] = np.ndarray(
                capacity, column.dtype, block, capacity * column.offset
            )
            moved[:length], moved[length:] = getattr(self, name), column.default
        self._block = block
        self.handle.words[CAPACITY] = capacity
        self.handle.words[BLOCK] = ctypes.addressof(ctypes.c_char.from_buffer(block.data))


def _field(column: Column) -> Field:
    cleared_to = None if column.storage == "fixed" else column.default
    return Field("column", column.offset, column.dtype.name, cleared_to=cleared_to)
