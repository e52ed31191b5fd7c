"""Random draws that several steps need."""

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
from ps2gis.model.compiled.allocation import as_matrix, empty, zeros
from ps2gis.model.stream import Stream


def round_at_random(expected: Floats | float, rng: np.random.Generator) -> Ints:
    """Round so that the mean is kept: 0.3 becomes 1 three times in ten."""
    rounded: Ints = np.floor(expected + rng.random(np.shape(expected))).astype(np.int64)
    return rounded


@kernel
def round_one(expected: float, rng: Stream) -> int:
    """`round_at_random` for one number, which must not be negative."""
    return int(expected + rng.random())


@kernel
def uniform(low: float, high: float, rng: Stream) -> float:
    return low + (high - low) * rng.random()


def each_with_chance(count: int, chance: float, rng: Stream) -> Ints:
    """Those of `count` positions that pass a draw, in random order."""
    return distinct(count, rng.binomial(count, chance), rng)


@kernel
def distinct(count: int, size: int, rng: Stream) -> Ints:
    """What `rng.choice(count, size, replace=False)` gives, for kernels."""
    chosen = empty(size, np.int64)
    if count > 10_000 and size > count // 50:  # Shuffle the tail.
        offsets = zeros(count, np.int32)  # Of each place's occupant from the place itself.
        for at in range(count - 1, count - size - 1, -1):
            pick = rng.integers(0, at + 1)
            chosen[at - count + size] = pick + offsets[pick]
            offsets[pick] = at + offsets[at] - pick
        return chosen
    taken = zeros(count, np.bool_)  # Floyd's algorithm, then a shuffle.
    for at in range(size):
        pick = rng.integers(0, count - size + at + 1)
        chosen[at] = count - size + at if taken[pick] else pick
        taken[chosen[at]] = True
    for at in range(size - 1, 0, -1):
        pick = rng.integers(0, at + 1)
        chosen[at], chosen[pick] = chosen[pick], chosen[at]
    return chosen


@kernel
def random_words(count: int, rng: Stream) -> Ints:
    """Random 32-bit words, for `_below`. Each 64-bit draw gives two."""
    words = empty(count + 1, np.int32)
    rng.fill(words)
    return words[:count]


@kernel
def _below(limit: int, word: int) -> int:
    return (word & 0xFFFF_FFFF) * limit >> 32


@kernel
def shuffle_front(pool: Ints, words: Ints) -> int:
    """Bring a random sample, one member for each word, to the front. Returns its size."""
    size = len(words) if len(words) < len(pool) else len(pool)
    for at in range(size):
        pick = at + _below(len(pool) - at, words[at])
        pool[at], pool[pick] = pool[pick], pool[at]
    return size


@kernel
def shuffle(values: Ints, rng: Stream) -> Ints:
    """Shuffle in place, and return the same array."""
    shuffle_front(values, random_words(len(values), rng))
    return values


@kernel
def shuffle_as_numpy(values: Ints, rng: Stream) -> None:
    """What `rng.shuffle(values)` does."""
    for at in range(len(values) - 1, 0, -1):
        pick = rng.interval(at)
        values[at], values[pick] = values[pick], values[at]


@kernel
def samples(pool: Ints, rows: int, size: int, rng: Stream) -> Ints:
    """`rows` samples from `pool`, each of up to `size` different members. Reorders the pool."""
    size = size if size < len(pool) else len(pool)
    # Each member takes the place of the word that picks it.
    result: Ints = as_matrix(random_words(rows * size, rng), rows, size)
    for row in range(rows):
        for at in range(size):
            pick = at + _below(len(pool) - at, result[row, at])
            member = pool[pick]
            pool[pick], pool[at], result[row, at] = pool[at], member, member
    return result


def group_starts(counts: Ints) -> Ints:
    """Where each group begins, when rows are sorted by group."""
    return np.cumsum(counts) - counts


def rank_within(sorted_groups: Ints) -> Ints:
    """Each row's position within its group: [0, 0, 2, 2, 2] gives [0, 1, 0, 1, 2]."""
    return np.arange(len(sorted_groups)) - np.searchsorted(sorted_groups, sorted_groups)


class GroupLottery:
    """Draws a row from a group, with chances in proportion to the rows' weights."""

    def __init__(self, groups: Ints, weights: Floats) -> None:
        rows = np.flatnonzero(weights > 0)
        self._rows = rows[np.argsort(groups[rows], kind="stable")]
        groups, weights = groups[self._rows], weights[self._rows]
        shares = weights / np.bincount(groups, weights)[groups]
        self._starts = np.concatenate([[0], np.bincount(groups).cumsum()])
        self._edges = np.concatenate([[0], np.cumsum(shares)])

    def draw(self, wanted: Ints, rng: np.random.Generator) -> Ints:
        """A row for each of the `wanted` groups, which must each have some weight."""
        first, last = self._starts[wanted], self._starts[wanted + 1] - 1
        tickets = self._edges[first] + rng.random(len(wanted))
        found = self._edges.searchsorted(tickets, side="right") - 1
        chosen: Ints = self._rows[np.minimum(np.maximum(found, first), last)]
        return chosen
