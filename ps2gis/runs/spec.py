"""What the user asks for, checked before the database is touched."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ps2gis._names import fold
from ps2gis.engine.area import LATER_CENSUS, last_year
from ps2gis.engine.model import Model
from ps2gis.engine.parameters import Parameters
from ps2gis.engine.rules import extending
from ps2gis.engine.rules.loading import RuleSources, UserRule, load_rules
from ps2gis.errors import InputError, Ps2gisError
from ps2gis.models.market.presets import DEFAULTS_OF_2022
from ps2gis.models.registry import find_model
from ps2gis.runs.config import read_toml

SNAPSHOT_INTERVALS = {"monthly": 1, "quarterly": 3, "yearly": 12, "none": 0}
DISTANCES = ("postgis", "memory")
CENSUS_YEARS = (2000, 2010)  # Those that PolicySpace2 has inputs for.
MOST_MONTHS = 3600  # Feature ids have twelve bits for the month.
_OPTIONS = ("metro", "year", "months", "seed", "rules", "snapshots", "distance")


@dataclass(frozen=True)
class RunSpec:
    rules: str
    metro: str | None  # None for a model that generates its city.
    year: int
    months: int
    seed: int
    params: Parameters
    snapshots: str
    distance: str | None  # None leaves the choice to the run's size.
    user_rules: tuple[UserRule, ...] = ()

    def __post_init__(self) -> None:
        spare = type(self.params).model_fields.get("spare_houses")
        if (
            self.year == LATER_CENSUS
            and spare
            and vars(self.params)["spare_houses"] != spare.default
        ):
            raise InputError("The census of 2022 gives the vacant homes: drop spare_houses.")

    @property
    def model(self) -> Model:
        return extending.with_rules(find_model(self.rules), self.user_rules)

    def with_params(self, changes: Mapping[str, object]) -> "RunSpec":
        return replace(self, params=self.params.resolve(self.params.model_dump(), changes))


def make_spec(
    metro: str | None = None,
    *,
    year: int | None = None,
    months: int | None = None,
    share: float | None = None,
    seed: int | None = None,
    policy: str | None = None,
    rules: str | None = None,
    params: Mapping[str, object] | None = None,
    config: str | Path | None = None,
    snapshots: str | None = None,
    distance: str | None = None,
    with_rules: RuleSources = None,
    default_snapshots: str = "monthly",
) -> RunSpec:
    """Arguments win over the config file, which wins over the rules' defaults."""
    options, file_params = read_config(config) if config else ({}, {})
    given = dict(
        zip(_OPTIONS, (metro, year, months, seed, rules, snapshots, distance), strict=True)
    )
    options |= {key: value for key, value in given.items() if value is not None}
    user_rules = load_rules(with_rules)
    model = extending.with_rules(find_model(str(options.get("rules", "book"))), user_rules)
    try:
        model.params.resolve(model.preset, file_params)
    except Ps2gisError as error:
        raise InputError(f"{config}: {error}") from None
    flags = {
        key: value for key, value in (("share", share), ("policy", policy)) if value is not None
    }

    year = _whole("year", options.get("year", model.year), 1, 9000)
    if model.city is None:
        if not str(options.get("metro", "")).strip():
            raise InputError(
                "Name a metro, as in --metro brasilia. `ps2gis etl status` lists them."
            )
        _check_census(year, model)
    elif "metro" in options or year != model.year:
        raise InputError(f"The {model.name} model makes its own city: drop --metro and --year.")
    of_year = DEFAULTS_OF_2022 if model.in_reais and year == LATER_CENSUS else {}
    return RunSpec(
        rules=model.name,
        metro=str(options["metro"]) if "metro" in options else None,
        year=year,
        months=check_months(options.get("months", model.months), year, model),
        seed=_whole("seed", options.get("seed", 0), 0, 2**63 - 1),
        params=model.params.resolve(model.preset, of_year, file_params, params or {}, flags),
        snapshots=_choice(
            "snapshots", options.get("snapshots", default_snapshots), SNAPSHOT_INTERVALS
        ),
        distance=_choice("distance", options["distance"], DISTANCES)
        if "distance" in options
        else None,
        user_rules=user_rules,
    )


def _check_census(year: int, model: Model) -> None:
    if year not in (*CENSUS_YEARS, LATER_CENSUS):
        raise InputError(f"A run starts from the census of 2000, 2010 or 2022, not {year}.")
    if model.in_reais and year < model.year:
        raise InputError(
            f"The {model.name} rules start from the incomes of {model.year} or {LATER_CENSUS}."
        )
    if year == LATER_CENSUS and not model.in_reais:
        raise InputError(
            f"The {model.name} rules cannot start from {year}. They count in model money, so they "
            "cannot be set to that census's incomes or to today's prices, and they were "
            "calibrated on the inputs of 2000 and 2010. Use --rules market, or --year 2010."
        )


def read_config(path: str | Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """A file's run options, and its parameters: those at the top level or under [params]."""
    options: dict[str, Any] = {}
    params: dict[str, Any] = {}
    seen = set()
    for key, value in read_toml(path).items():
        is_section = isinstance(value, dict) and fold(key) in ("params", "parameters", "run")
        for name, setting in value.items() if is_section else [(key, value)]:
            if fold(name) in seen:
                raise InputError(f"{path} sets {name} twice. Keep one.")
            seen.add(fold(name))
            if fold(name) in _OPTIONS:
                options[fold(name)] = setting
            elif isinstance(setting, dict):  # A rule's parameters.
                params |= {f"{name}.{key}": item for key, item in setting.items()}
            else:
                params[name] = setting
    if isinstance(options.get("metro"), list):
        parts = [str(part) for part in options["metro"]]
        options["metro"] = ("," if all(map(str.isdigit, parts)) else "+").join(parts)
    return options, params


def check_months(months: object, year: int, model: Model) -> int:
    count = _whole("months", months, 1, MOST_MONTHS)
    limit = (last_year(year) + 1 - year) * 12
    if model.city is None and count > limit:
        tables = "The projections" if year == LATER_CENSUS else "Life tables"
        raise InputError(
            f"{tables} end in {last_year(year)}, so a run from {year} lasts at most {limit} months."
        )
    return count


def _whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if (
        isinstance(value, numbers.Integral)
        and not isinstance(value, bool)
        and low <= int(value) <= high
    ):
        return int(value)
    raise InputError(
        f"{name} = {value!r} will not do: it takes a whole number from {low} to {high}."
    )


def _choice(name: str, value: object, choices: Mapping[str, object] | tuple[str, ...]) -> str:
    if fold(str(value)) not in choices:
        raise InputError(f"{name} = {value!r} will not do: it takes {', '.join(choices)}.")
    return fold(str(value))
