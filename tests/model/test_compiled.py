"""Kernels must do what the same Python and numpy would."""

import hashlib
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ps2gis.model import sampling, vectors
from ps2gis.model.arrays import NONE, kernel
from ps2gis.model.compiled import ahead
from ps2gis.model.compiled.allocation import zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.stream import Stream
from ps2gis.runs.rules import RULES, find_model
from tests.model.town import Town


def stream(seed=0, step="step", month=0):
    rng = Stream()
    rng.restart(seed, step, month)
    return rng


def test_each_seed_step_and_month_has_its_own_stream():
    keys = [(seed, step, month) for seed in (0, 1) for step in "ab" for month in (-1, 0, 23, 24)]
    draws = [stream(*key).random() for key in keys]
    assert len(set(draws)) == len(keys)
    assert [stream(*key).random() for key in keys] == draws


@kernel
def draw(rng):
    reals = rng.random(), rng.gamma(3.0, 2.0), rng.beta(1.5, 10.0), rng.random()
    counts = rng.binomial(40_000, 0.03), rng.binomial(12, 0.8), rng.binomial(0, 0.5)
    return reals, counts, rng.integers(3, 900), rng.interval(5), rng.integers(0, 2), rng.random()


@given(st.integers(0, 10_000))
def test_a_kernel_draws_what_numpy_draws(seed):
    assert draw(stream(seed)) == draw.py_func(stream(seed))


@given(st.integers(0, 10_000), st.integers(0, 200))
def test_random_words_are_the_halves_of_numpys_draws(seed, count):
    ours, numpys = stream(seed), stream(seed)
    expected = numpys.bit_generator.random_raw((count + 1) // 2).view(np.int32)[:count]
    assert sampling.random_words(count, ours).tolist() == expected.tolist()
    assert ours.random() == numpys.random()


def test_a_stream_starts_where_its_hash_says_and_forgets_a_spare_half_draw():
    rng = stream()
    rng.integers(0, 5, dtype=np.int32)
    rng.restart(7, "marry", 30)
    position, increment = divmod(int(hashlib.sha256(b"7/marry/30").hexdigest(), 16), 2**128)
    assert rng.bit_generator.state["state"] == {"state": position, "inc": increment | 1}
    assert not rng.bit_generator.state["has_uint32"]


@given(st.integers(0, 10_000), st.integers(0, 40))
def test_a_kernel_shuffles_as_numpy_does(seed, count):
    ours = np.arange(count)
    sampling.shuffle_as_numpy(ours, stream(seed))
    assert ours.tolist() == stream(seed).permutation(count).tolist()


@pytest.mark.parametrize(
    ("count", "size"), [(0, 0), (5, 5), (3000, 22), (20_000, 400), (20_000, 401), (10_001, 10_001)]
)
def test_distinct_is_numpys_choice_without_replacement(count, size):
    ours, numpys = stream(), stream()
    expected = numpys.choice(count, size, replace=False)
    assert sampling.distinct(count, size, ours).tolist() == expected.tolist()
    assert ours.random() == numpys.random()


def test_samples_hold_different_members_equally_often():
    drawn = sampling.samples(np.arange(10), 6000, 3, stream())
    assert (np.diff(np.sort(drawn), axis=1) > 0).all()
    assert np.bincount(drawn[:, 0]) == pytest.approx([600] * 10, abs=75)


@given(st.lists(st.booleans(), max_size=70))
def test_positions_are_numpys(flags):
    mask = np.array(flags, bool)
    assert positions(mask).tolist() == np.flatnonzero(mask).tolist()


@given(st.lists(st.integers(-3, 3), max_size=40))
def test_the_sort_is_stable_and_the_total_is_the_sum(numbers):
    values = np.array(numbers, float)
    assert vectors.greatest_first(values).tolist() == np.argsort(-values, kind="stable").tolist()
    assert vectors.total(values) == sum(numbers)


@kernel
def visit(values, start, stop, step):
    digits = 0
    for at in range(start, stop, step):
        for value in values:
            digits = (digits * 31 + at * value) % 1_000_003
    return digits


@given(st.integers(0, 3), st.integers(-9, 9), st.integers(-9, 9), st.sampled_from([-3, -1, 1, 2]))
def test_loops_visit_what_pythons_do(count, start, stop, step):
    arguments = np.arange(1, count + 1), start, stop, step
    assert visit(*arguments) == visit.py_func(*arguments)


@kernel
def double_into_next(state, given):
    for house in range(1, len(given)):
        state.houses.price[house] = 2 * given[house - 1]


def test_an_argument_may_be_a_column_that_the_kernel_also_writes():
    town = Town()
    town.houses.add(40, price=1)
    double_into_next(town.state, town.houses.price)
    assert town.houses.price.tolist() == [2.0**house for house in range(40)]


@kernel
def replace_first_house(state, turn):
    houses = state.houses
    before, new = len(houses.alive), houses.append()
    houses.price[new] = turn.params.markup + turn.world.inputs.interest[1, turn.month, 1]
    houses.remove(0)
    return before, len(houses.alive)


def test_a_kernel_appends_and_removes_rows_as_python_does():
    for play in (replace_first_house, replace_first_house.py_func):
        town = Town(markup=0.25)
        town.family(zone=2)
        assert play(town.state, town.turn) == (1, 2)
        assert town.houses.alive.tolist() == [False, True]
        assert town.houses.price == pytest.approx([0, 0.29])
        assert (town.houses.zone.tolist(), town.houses.owner.tolist()) == ([2, 0], [NONE, NONE])


def test_a_kernel_follows_a_table_that_has_grown_and_parameters_that_have_changed():
    town = Town()
    town.house(price=7)
    replace_first_house(town.state, town.turn)
    town.houses.add(5000)
    town.turn.use(Town(markup=0.4).params)
    assert replace_first_house(town.state, town.turn) == (5002, 5003)
    assert town.houses.price[[1, -1]] == pytest.approx([0.19, 0.44])


def test_a_row_that_was_not_reserved_is_refused():
    town = Town()
    with pytest.raises(IndexError, match="reserved"):
        replace_first_house(town.state, town.turn)


@kernel
def element(values, at):
    return values[at]


@pytest.mark.parametrize("at", [-1, 3])
def test_these_tests_check_every_index(at):
    with pytest.raises(IndexError, match="test_compiled"):
        element(np.zeros(3), at)


@kernel
def either(values, fresh):
    chosen = values
    if fresh:
        chosen = zeros(len(values))
    same = values
    return chosen, same, element(zeros(len(values)), 0)


def test_kernels_neither_leak_nor_free_their_arrays():
    values = np.arange(100_000.0)
    either(values, True)
    references = sys.getrefcount(values)
    tracemalloc.start()
    for fresh in [True, False] * 10:
        chosen, same, _ = either(values, fresh)
        assert (chosen[-1], same[-1]) == (0 if fresh else 99_999, 99_999)
    del chosen, same
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < values.nbytes <= peak
    assert sys.getrefcount(values) == references


@pytest.mark.parametrize("rules", RULES)
def test_kernels_are_looked_for_with_each_models_own_state(rules, monkeypatch):
    asked = []
    monkeypatch.setattr(ahead.Kernel, "is_compiled", lambda kernel, _: asked.append(kernel))
    monkeypatch.setattr(ahead, "_compile_elsewhere", lambda *_: None)
    model, town = find_model(rules), Town()
    ahead.prepare_kernels(model.steps, (model.state(), town.turn, town.world, town.turn.rng))
    assert asked == ahead.kernels_called(model.steps)
