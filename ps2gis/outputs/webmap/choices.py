"""Which indicators a moving map offers, and in which money."""

from collections.abc import Sequence
from typing import NamedTuple

from ps2gis._names import fold, unknown
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.engine.indicators.money import NOMINAL, REAL
from ps2gis.errors import InputError
from ps2gis.outputs.report import run_details
from ps2gis.runs.records import RunInfo, catalogue_of, money_of

# Offered after price per m², where the model has them, and before what a report maps.
_USUAL = ("house_price", "rent", "rent_m2", "rent_burden", "vacancy", "renting", "population")


class Choice(NamedTuple):
    indicator: Indicator
    real: bool = False  # Whether its values are to be divided by the metro's price index.


def wants_real(money: str | None, names: Sequence[str], runs: Sequence[RunInfo]) -> bool:
    """Reais are real by default, so that inflation does not pass for growth."""
    if money is None:
        return True
    if fold(money) not in ("real", "nominal"):
        raise InputError(f"--money is real or nominal, not {money!r}.")
    real = fold(money) == "real"
    if real and not any(money_of(run).in_reais for run in runs):
        raise InputError(
            "--money real needs the market rules. For model units net of inflation, "
            "name an indicator such as real_price_m2."
        )
    if not real and (clash := [name for name in names if name.startswith("real_")]):
        raise InputError(f"{clash[0]} is in real money, so it cannot go with --money nominal.")
    return real


def checked_names(asked: Sequence[str], runs: Sequence[RunInfo]) -> list[str]:
    known = {key: item for run in runs for key, item in catalogue_of(run).items()}
    by_fold = {fold(key): item for key, item in known.items()}
    for name in asked:
        if fold(name) not in by_fold:
            raise unknown("indicator", name, known)
        if not by_fold[fold(name)].by_ap:
            raise InputError(f"{name} cannot be mapped: it has no value for a single AP.")
    return [by_fold[fold(name)].name for name in asked]


def choices_of(run: RunInfo, names: Sequence[str]) -> list[Choice]:
    """The named indicators, else the usual ones. A sum in reais comes both real and nominal."""
    catalogue, money = catalogue_of(run), money_of(run)
    price, *others = run_details.mapped(run)
    names = names or [price, *_USUAL, *others, "commute_m"]
    if money.in_reais:
        twins = {f"real_{key}": key for key in catalogue}
        names = [twins.get(name, name) for name in names]
    nominal, real = money.unit(NOMINAL), money.unit(REAL)
    choices = []
    for item in (
        catalogue[name].translated() for name in dict.fromkeys(names) if name in catalogue
    ):
        if money.in_reais and item.unit.startswith(nominal):
            choices.append(Choice(item._replace(unit=item.unit.replace(nominal, real)), real=True))
        choices.append(Choice(item))
    return choices
