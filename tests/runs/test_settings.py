import pytest

from ps2gis.errors import InputError, Ps2gisError
from ps2gis.models.policyspace2.balanced import BALANCED_RULES
from ps2gis.models.policyspace2.params import Params
from ps2gis.runs.spec import make_spec

CONFIG = '# Política\nmetro = "Brasília"\nmonths = 24\n\n[params]\nmarkup = 0.1\nfpm = false\n'


def test_the_defaults_are_table_a_1():
    printed = {
        "share": 0.01, "productivity_exponent": 0.6, "productivity_divisor": 10,
        "labor_market_entry": 0.75, "distance_hiring": 0.3, "market_entry": 0.0045,
        "hiring_sample": 20, "market_size": 5, "price_cap": 1.3, "price_floor": 0.7,
        "neighborhood_effect": 3, "discount_floor": 0.6, "listing_decay": -0.01, "markup": 0.15,
        "municipal_efficiency": 0.00007, "loans_to_deposits": 0.7, "payment_to_income": 0.5,
        "builder_months": 24, "lot_cost": 0.15, "sticky_prices": 0.7, "policy_budget": 0.2,
        "policy_quantile": 0.1,
    }  # fmt: skip
    assert make_spec("x").params.model_dump(include=set(printed)) == printed


def test_each_balanced_rule_is_one_parameter_that_differs_from_the_book():
    book, balanced = make_spec("x").params, make_spec("x", rules="balanced").params
    differing = {name for name, value in balanced if value != getattr(book, name)}
    assert differing == set(BALANCED_RULES)


def test_the_originals_names_and_values_are_accepted():
    original = {"POLICIES": "wage", "POLICY_DAYS": "180", "T_LICENSES_PER_REGION": "random"}
    params = Params.resolve(original | {"ALTERNATIVE0": "False", "Size_Market": "3"})
    assert (params.policy, params.register_months, params.licences) == ("aid", 6, 0.5)
    assert (params.separate_budgets, params.market_size) == (False, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"markup": "2"}}, "markup = '2' will not do: it takes 0 to 0.45"),
        ({"params": {"markup": "nan"}}, "markup"),
        ({"params": {"markup": True}}, "switches"),
        ({"params": {"markup": "0,1"}}, "as in 0.1"),
        ({"params": {"market_size": 2.5}}, "whole number"),
        ({"params": {"markop": 1}}, "Nearest: markup"),
        ({"params": {"TOTAL_DAYS": 1}}, "use --months"),
        ({"params": {"car_ownership": "0.1,0.2"}}, "10 items"),
        ({"policy": "gift"}, "none, buy, rent, aid"),
        ({"policy": "mix", "params": {"mix_buy": 0, "mix_rent": 0, "mix_aid": 0}}, "above 0"),
        ({"rules": "balance"}, "Nearest: balanced"),
        ({"year": 2020}, "2000, 2010 or 2022"),
        ({"months": 253}, "at most 252"),
        ({"months": 0}, "months"),
        ({"seed": -1}, "seed"),
        ({"snapshots": "daily"}, "monthly, quarterly"),
    ],
)
def test_a_wrong_setting_names_its_cure(options, message):
    with pytest.raises(Ps2gisError, match=message):
        make_spec("x", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "run.toml"
    path.write_bytes(CONFIG.replace("markup", "MARKUP").replace("\n", line_end).encode(encoding))
    spec = make_spec(config=path)
    assert (spec.metro, spec.months, spec.params.markup, spec.params.fpm) == (
        "Brasília",
        24,
        0.1,
        False,
    )


def test_flags_win_over_the_config(tmp_path):
    (tmp_path / "run.toml").write_text(CONFIG, encoding="utf-8")
    spec = make_spec("natal", config=tmp_path / "run.toml", params={"MARKUP": 0.2})
    assert (spec.metro, spec.months, spec.params.markup) == ("natal", 24, 0.2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lot_cost = 0,2", "line 8.*decimal point"),
        ("policy = aid", "line 8.*in quotes"),
        ("bills_first = True", "line 8.*lower case"),
        ("MARKUP = 0.3", "sets MARKUP twice"),
        ("lot_cots = 0.2", "Nearest: lot_cost"),
    ],
)
def test_a_wrong_config_names_the_file_the_place_and_the_cure(tmp_path, line, message):
    (tmp_path / "run.toml").write_text(CONFIG + line, encoding="utf-8")
    with pytest.raises(InputError, match=f"run.toml.*{message}"):
        make_spec(config=tmp_path / "run.toml")
