"""Turn what the user varies into scenarios."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ps2gis._names import fold
from ps2gis.engine.parameters import Parameters
from ps2gis.engine.plan_fields import NO_LAYER
from ps2gis.errors import InputError
from ps2gis.runs.spec import CENSUS_YEARS, RunSpec, make_spec, read_config
from ps2gis.study_area.layers import LAYER_KINDS

Vary = Mapping[str, object] | Sequence[str] | str

MOST_SCENARIOS = 10_000
UNVARIED = "baseline"
_OPTIONS = {name: name for name in ("metro", "rules", "year", "months")}
_OPTIONS |= {"processing acps": "metro", "starting day": "year"}
_FORMS = "Write NAME=A,B,C or NAME=LOW:HIGH:COUNT, as in --vary markup=0.05:0.15:4."


class Variation(NamedTuple):
    key: str  # As typed, since one of the original's names may bring its own unit.
    values: tuple[object, ...]  # Empty for all of a switch's or a choice's values.
    is_range: bool = False


class Scenario(NamedTuple):
    name: str
    baseline: str
    spec: RunSpec


def parse_variations(vary: Vary | None) -> list[Variation]:
    if not isinstance(vary, Mapping):
        texts = [vary] if isinstance(vary, str) else vary or ()
        return [variation for text in texts for variation in _parse(text.strip())]
    variations = []
    for key, given in vary.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            variations.append(_parse_values(key, str(given)))
        elif values := tuple(v.item() if isinstance(v, np.generic) else v for v in given):
            variations.append(Variation(key, values))
        else:
            raise InputError(f"{key} is given no values to vary over.")
    return variations


def _parse(text: str) -> list[Variation]:
    """Ours is NAME=VALUES. The other forms are those of the original's `sensitivity`."""
    if "=" in text:
        return [_parse_values(*text.split("=", 1))]
    if ":" in text:
        return [_parse_values(*text.split(":", 1))]
    if text.upper().startswith("PROCESSING_ACPS-"):
        return [Variation("metro", tuple(text.split("-")[1:]))]
    if "*" in text:
        keys, *lists = (part.split("+") for part in text.split("*"))
        if len(keys) != len(lists):
            raise InputError(f"{text!r} needs one list of values for each name, as in A+B*1+2*3+4.")
        return [Variation(key, tuple(values)) for key, values in zip(keys, lists, strict=True)]
    return [Variation(text, ())]


def _parse_values(key: str, text: str) -> Variation:
    key = key.strip()
    if ":" not in text:
        values = tuple(value.strip() for value in text.split(","))
        if not any(values):
            raise InputError(f"{key} is given no values to vary over. {_FORMS}")
        return Variation(key, values)
    try:
        low, high, count = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"{text!r} is not a range for {key}. {_FORMS}") from None
    if not (math.isfinite(high - low) and count.is_integer() and 2 <= count <= MOST_SCENARIOS):
        raise InputError(f"The range of {key} needs a count from 2 to {MOST_SCENARIOS}. {_FORMS}")
    steps = np.linspace(low, high, int(count))
    return Variation(key, tuple(float(f"{step:.8g}") for step in steps), is_range=True)


def make_scenarios(variations: Sequence[Variation], options: Mapping[str, Any]) -> list[Scenario]:
    """The product of the variations over `options`, which are those of `make_spec`."""
    if any(fold(variation.key) in ("seed", "seeds") for variation in variations):
        raise InputError("Every scenario runs under the same seeds. Give their number by --seeds.")
    varied = [_OPTIONS.get(fold(variation.key)) for variation in variations]
    firsts = {o: v.values[0] for o, v in zip(varied, variations, strict=True) if o and v.values}
    # The run that the options describe, with the first metro or rules tried if they name none.
    named = read_config(options["config"])[0] if options.get("config") else {}
    named |= {key: value for key, value in options.items() if value is not None}
    unnamed = [key for key in ("metro", "rules") if key in firsts and key not in named]
    needed: dict[str, Any] = {key: firsts[key] for key in unnamed}
    usual = make_spec(**{**options, **needed})
    model = usual.model.params
    names = [o or model.canonical(v.key) for o, v in zip(varied, variations, strict=True)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Give all its values at once.")
    axes = [_values(name, item, model) for name, item in zip(names, variations, strict=True)]
    if (count := math.prod(map(len, axes))) > MOST_SCENARIOS:
        raise InputError(f"That makes {count:,} scenarios; the most is {MOST_SCENARIOS:,}.")

    specs: dict[tuple[str, ...], RunSpec] = {}
    for values in itertools.product(*axes):
        chosen = list(zip(varied, variations, values, strict=True))
        spec = make_spec(**{**options, **{option: value for option, _, value in chosen if option}})
        spec = spec.with_params({item.key: value for option, item, value in chosen if not option})
        specs.setdefault(tuple(_shown(spec, name) for name in names), spec)

    # A baseline takes each setting's usual value where that is among those tried, else the first.
    ideal = ["book" if n == "rules" and n in needed else _shown(usual, n) for n in names]
    baselines: dict[object, tuple[str, ...]] = {}
    for shown in sorted(specs, key=lambda row: sum(map(_differs, names, row, ideal))):
        baselines.setdefault(_comparable(specs[shown]), shown)
    return [
        Scenario(_title(names, shown), _title(names, baselines[_comparable(spec)]), spec)
        for shown, spec in specs.items()
    ]


def _differs(name: str, value: str, usual: str) -> bool:
    no_layer = name in LAYER_KINDS and {fold(value), fold(usual)} <= {"", NO_LAYER}
    return value != usual and not no_layer


def _values(name: str, variation: Variation, model: type[Parameters]) -> Sequence[object]:
    described = model.describe().get(name)
    if variation.is_range and (described is None or type(described.default) is int):
        return [round(float(str(value))) for value in variation.values]
    if variation.values:
        return variation.values
    if name == "year":
        return CENSUS_YEARS
    if described is None or not described.choices:
        raise InputError(f"{variation.key} is not a switch, so it needs values. {_FORMS}")
    is_original = fold(variation.key) == "policies"  # The original has no mix.
    return [choice for choice in described.choices if not (is_original and choice == "mix")]


def _comparable(spec: RunSpec) -> tuple[str, int, bool]:
    """Only scenarios of one metro, year and kind of money can be compared."""
    return fold(spec.metro or ""), spec.year, spec.model.in_reais


def _shown(spec: RunSpec, name: str) -> str:
    value = getattr(spec if name in _OPTIONS else spec.params, name)
    if name == "metro":
        return fold(value) if value.replace(" ", "").isalpha() else str(value)
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _title(names: Sequence[str], shown: Sequence[str]) -> str:
    return ", ".join(map("=".join, zip(names, shown, strict=True))) or UNVARIED
