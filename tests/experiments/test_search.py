"""Sensitivity analysis and calibration."""

import numpy as np
import pandas as pd
import pytest

from ps2gis.errors import InputError, Ps2gisError
from ps2gis.experiments.bounds import Free
from ps2gis.experiments.calibration import calibrate, loss, minimise
from ps2gis.experiments.calibration_file import Target, read_plan
from ps2gis.experiments.sensitivity import analyse, draw_points, sensitivity
from ps2gis.runs.simulation import simulate
from ps2gis.runs.spec import make_spec

PLAN = """
metro = "Sample City"  # Not São Paulo.
months = 2
[params]
MARKUP = 0.1
[free]
starting_unemployment = [0.0, 0.6]
[targets]
unemployment = [0.37, 0.43]
[search]
seeds = 1
generations = 4
population = 5
check_seeds = 2
"""


def indices(method, samples, function):
    points = draw_points(method, ["a", "b", "c"], samples, 0)
    return analyse(method, ["a", "b", "c"], points, function(*points.T)).set_index("parameter")


def test_morris_finds_the_slopes_of_a_plane():
    found = indices("morris", 8, lambda a, b, c: 2 * a - 5 * b)
    assert found["mu"].to_dict() == pytest.approx({"a": 2, "b": -5, "c": 0})
    assert list(found.index) == ["b", "a", "c"]


def test_sobol_shares_out_a_known_variance():
    found = indices("sobol", 512, lambda a, b, c: a + 2 * b)
    assert found["total"].to_dict() == pytest.approx({"a": 0.2, "b": 0.8, "c": 0}, abs=0.01)
    assert found["first"].to_dict() == pytest.approx({"a": 0.2, "b": 0.8, "c": 0}, abs=0.01)


def test_a_constant_has_no_effects_and_a_gap_unknown_ones():
    assert (indices("sobol", 4, lambda a, b, c: a * 0 + 3) == 0).all(axis=None)
    assert indices("morris", 4, lambda a, b, c: a * np.nan).isna().all(axis=None)


def test_the_command_finds_what_drives_unemployment(module_db, scheduler, cli, tmp_path):
    cli(
        *("sensitivity", "--metro", "sample city", "--months", 1, "--samples", 3),
        *("--vary", "starting_unemployment=0.1:0.5", "SIZE_MARKET:2:8:4"),
        *("--indicator", "Unemployment", "-o", tmp_path / "s.csv"),
        *("--scheduler", scheduler, "--db", module_db),
    )
    found = pd.read_csv(tmp_path / "s.csv", index_col="parameter")["mu_star"]
    assert found["starting_unemployment"] == pytest.approx(0.4, abs=0.05)
    assert max(found["market_size"], found["(chance)"]) < 0.03


@pytest.mark.parametrize(
    ("vary", "options", "complaint"),
    [
        ([], {}, "Name a parameter"),
        (["policy"], {}, "not a number"),
        (["markup=0.2:0.1"], {}, "from low to high"),
        (["markup=0.1"], {}, "NAME=LOW:HIGH"),
        ({"markup": (0, 7)}, {}, "0 to 0.45"),
        (["markup"], {"method": "sobol", "samples": 10}, "power of two"),
        (["markup"], {"method": "sobel"}, "Nearest: sobol"),
        (["markup"], {"indicators": ["gpd"]}, "Nearest: gdp"),
    ],
)
def test_sensitivity_names_mistakes(vary, options, complaint):
    with pytest.raises(Ps2gisError, match=complaint):
        sensitivity(vary, metro="Sample City", **options)


def test_whole_numbers_get_equal_shares():
    assert [Free("n", 1, 3, True).at(at) for at in (0, 0.3, 0.4, 0.6, 0.7, 1)] == [1, 1, 2, 2, 3, 3]


def test_loss_by_hand():
    targets = [Target("a", 1, 3), Target("b", 0, 10)]
    assert loss(targets, [2.5, 20]) == 0.5**2 + 3**2 + 10 * 2**2
    assert loss(targets, [np.nan, 5]) > 1e100


def test_the_optimiser_finds_a_known_minimum_the_same_way_twice():
    def bowl(_, points):
        return [float(np.sum((point - [0.2, 0.9]) ** 2)) for point in points]

    first, second = (minimise(bowl, [0.5, 0.5], 25, 8, 0) for _ in range(2))
    assert first == pytest.approx([0.2, 0.9], abs=0.01)
    assert (first == second).all()


def test_the_config_reproduces_the_fit_on_fresh_seeds(module_db, scheduler, tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    found = calibrate(
        tmp_path / "plan.toml", tmp_path / "f.toml", scheduler=scheduler, db=module_db
    )
    (row,) = found.fit.rows
    assert row.verdict == "met"
    specs = [make_spec(config=found.config, seed=seed) for seed in (1, 2)]
    assert specs[0].params.markup == 0.1
    assert specs[0].params.starting_unemployment == found.params["starting_unemployment"]
    again = [simulate(spec, db=module_db)["unemployment"][:, 0].mean() for spec in specs]
    assert row.ours == pytest.approx(np.mean(again))
    with pytest.raises(InputError, match="the calibration file itself"):
        calibrate(tmp_path / "plan.toml", tmp_path / "plan.toml")


@pytest.mark.parametrize(
    ("target", "ends"),
    [("0.5", (0.45, 0.55)), ("{value = 0, tolerance = 0.1}", (-0.1, 0.1)), ("[1, 2]", (1, 2))],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_form_of_target(tmp_path, target, ends, encoding):
    text = PLAN.replace("[0.37, 0.43]", target).replace("[free]", "[FREE]")
    (tmp_path / "plan.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.toml").targets[0][1:] == pytest.approx(ends)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("[targets]", "[target]", "Nearest: targets"),
        ("[0.37, 0.43]", "[0,37, 0,43]", "decimal points"),
        ("[0.37, 0.43]", "0", "other than zero"),
        ("[0.37, 0.43]", "[0.4, nan]", "will not do"),
        ("[0.0, 0.6]", "0.6", "range of two numbers"),
        ("\nunemployment", "\nunemploymnt", "Nearest: unemployment"),
        ("population = 5", "population = 1", "whole number from 4"),
        ("generations", "generation", "Nearest: generations"),
        ("MARKUP = 0.1", "months = 3", "set twice"),
    ],
)
def test_a_wrong_plan_names_its_fault(tmp_path, old, new, complaint):
    (tmp_path / "plan.toml").write_text(PLAN.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"plan.toml: .*{complaint}"):
        read_plan(tmp_path / "plan.toml")
