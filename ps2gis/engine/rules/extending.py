"""Give a model the parameters, measures, columns and steps of users' rules."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from ps2gis._names import unknown
from ps2gis.engine.arrays import ratio
from ps2gis.engine.model import Model, Step
from ps2gis.engine.month import Month
from ps2gis.engine.parameters import Parameters, parameter
from ps2gis.engine.rules.arrays import WRITABLE
from ps2gis.engine.rules.city import City
from ps2gis.engine.rules.declaring import Column, Measure, Parameter
from ps2gis.engine.rules.loading import UserRule, explain, locate
from ps2gis.engine.rules.records import PLACEMENTS, RuleRecord, declared
from ps2gis.engine.state import State
from ps2gis.errors import RuleError

IRREPLACEABLE = ("close_books", "measure", "note_addresses")


def with_declarations(model: Model, records: Sequence[RuleRecord]) -> Model:
    """The model with the rules' parameters and measures. That needs none of their code."""
    if not records:
        return model
    taken = {"run", "month", *model.catalogue}
    measures = [item for record in records for item in record.measures]
    for item in measures:
        if item.name in taken:
            raise RuleError(f"A rule's measure may not be named {item.name}: that name is taken.")
        taken.add(item.name)
    return replace(
        model,
        params=_with_parameters(model.params, tuple(records)),
        measures=(*model.measures, *measures),
        headlines=(*model.headlines, *(item.name for item in measures)),
    )


@functools.lru_cache(maxsize=32)
def _with_parameters(base: type[Parameters], records: tuple[RuleRecord, ...]) -> type[Parameters]:
    fields: dict[str, Any] = {
        f"{record.name}.{name}": (
            type(item.default),
            parameter(
                item.default, item.meaning, within=item.within, unit=item.unit, source=record.file
            ),
        )
        for record in records
        for name, item in record.parameters
    }
    return create_model(base.__name__, __base__=base, **fields)


def with_rules(model: Model, rules: Sequence[UserRule]) -> Model:
    """The model with the rules among its steps. Those at one place run in the order given."""
    if not rules:
        return model
    names = [step.__name__ for step in model.steps]
    placed: dict[tuple[str, str], list[Step]] = {}
    for rule in rules:
        placement, step = next(
            (at, s) for at in PLACEMENTS if (s := getattr(rule.code, at)) is not None
        )
        where = f"{rule.record.file}, {rule.code.__name__}"
        if step not in names:
            hint = f"The steps of {model.name} are: {', '.join(names)}."
            raise RuleError(f"{where}: {unknown('step', step, names, hint)}")
        if placement == "instead_of" and (step in IRREPLACEABLE or (placement, step) in placed):
            reason = "Every run needs it" if step in IRREPLACEABLE else "Another rule replaces it"
            raise RuleError(f"{where} cannot run instead of {step}. {reason}.")
        placed.setdefault((placement, step), []).append(_as_step(rule))
    steps: list[Step] = []
    for name, own in zip(names, model.steps, strict=True):
        steps += placed.get(("before", name), [])
        steps += placed.get(("instead_of", name), [own])
        steps += placed.get(("after", name), [])
    return replace(with_declarations(model, [rule.record for rule in rules]), steps=steps)


def add_columns(state: State, rules: Sequence[UserRule]) -> None:
    for rule in rules:
        for name, column in declared(rule.code, Column).items():
            getattr(state, column.table).add_column(f"{rule.record.name}.{name}", column.default)


def _as_step(rule: UserRule) -> Step:
    def step(state: State, month: Month[Any]) -> None:
        measures = declared(rule.code, Measure)
        records = {name: np.zeros((2, month.area.zones)) for name in measures}
        code = rule.code.apply.__code__
        try:
            _bound(rule, state, month).apply(City(state, month, records))
        except (Exception, SystemExit) as error:
            where = locate(error, code.co_filename)
            raise RuleError(f"{where}, in {month.label}: {explain(error)}") from error
        if mistake := _bad_value(rule, state):
            where = f"{Path(code.co_filename).name}, line {code.co_firstlineno}"
            raise RuleError(f"{where}, in {month.label}: apply left {mistake}.")
        for name, measure in measures.items():
            sums, counts = map(month.area.by_place, records[name])
            month.indicators[name] = sums if measure.summary == "sum" else ratio(sums, counts)

    step.__name__ = f"rule {rule.record.name}"  # It names the rule's random stream.
    return step


def _bound(rule: UserRule, state: State, month: Month[Any]) -> Any:
    """A new instance, with this month's parameters and columns."""
    instance, prefix = rule.code(), rule.record.name
    for name in declared(rule.code, Parameter):
        vars(instance)[name] = getattr(month.params, f"{prefix}.{name}")
    for name, column in declared(rule.code, Column).items():
        vars(instance)[name] = getattr(getattr(state, column.table), f"{prefix}.{name}")
    return instance


def _bad_value(rule: UserRule, state: State) -> str:
    for table, names in WRITABLE.items():
        for name in names:
            values = getattr(getattr(state, table), name)
            if name == "price" and not len(state.economy):  # Such a model's firms have no price.
                continue
            wrong = ~np.isfinite(values) | (values <= 0 if name == "price" else values < 0)
            if wrong.any():
                return f"{table}.{name}[{wrong.argmax()}] at {values[wrong][0]:g}"
    for name, column in declared(rule.code, Column).items():
        values = getattr(getattr(state, column.table), f"{rule.record.name}.{name}")
        if (wrong := ~np.isfinite(values)).any():
            return f"self.{name}[{wrong.argmax()}] at {values[wrong][0]:g}"
    return ""
