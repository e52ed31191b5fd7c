"""How parameters are declared, named and checked."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from ps2gis._names import fold, number_cure, unknown
from ps2gis.errors import InputError


def parameter(
    default: object,
    meaning: str,
    *,
    within: tuple[float, float] | None = None,
    unit: str = "",
    source: str,
    original: str = "",
) -> Any:
    """Declare a parameter. `original` is its name in the original program."""
    low, high = within or (None, None)
    extra: dict[str, Any] = {"unit": unit, "source": source, "original": original}
    extra["within"] = list(within) if within else None
    return Field(default, description=meaning, ge=low, le=high, json_schema_extra=extra)


class Description(NamedTuple):
    name: str
    default: object
    allowed: str
    unit: str
    source: str
    original: str
    meaning: str
    within: tuple[float, float] | None
    choices: tuple[object, ...]


class Parameters(BaseModel):
    """The base of each model's parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # By the name as typed, folded: turns the original program's value into ours.
    translations: ClassVar[Mapping[str, Callable[[Any], Any]]] = {}
    # By the same key: why one of the original's parameters has no counterpart.
    retired: ClassVar[Mapping[str, str]] = {}
    # Those that shape the starting state, which a fork cannot change.
    start_only: ClassVar[tuple[str, ...]] = ()
    # The first release's rules: a value for each parameter that is newer, or has a new default.
    as_released: ClassVar[Mapping[str, object]] = {}

    @classmethod
    def describe(cls) -> dict[str, Description]:
        described = {}
        for name, info in cls.model_fields.items():
            extra: Any = info.json_schema_extra
            within = tuple(extra["within"]) if extra["within"] else None
            choices = (True, False) if info.annotation is bool else get_args(info.annotation)
            choices = tuple(choice for choice in choices if isinstance(choice, str | bool))
            if within:
                allowed = f"{within[0]:g} to {within[1]:g}"
            else:
                allowed = ", ".join(str(choice).lower() for choice in choices)
            details = (extra["unit"], extra["source"], extra["original"], info.description or "")
            described[name] = Description(name, info.default, allowed, *details, within, choices)
        return described

    @classmethod
    def canonical(cls, key: str) -> str:
        """Our name for a parameter typed in any case, or under the original's name."""
        if key in cls.model_fields:
            return key
        for item in cls.describe().values():
            if fold(key) and fold(key) in (fold(item.name), fold(item.original)):
                return item.name
        if fold(key) in cls.retired:
            raise InputError(f"{key} is not a parameter here: {cls.retired[fold(key)]}.")
        raise unknown("parameter", key, cls.model_fields, "`ps2gis params` lists them all.")

    @classmethod
    def resolve(cls, *layers: Mapping[str, object]) -> Self:
        """Check and merge settings. Later layers win."""
        values = {}
        for layer in layers:
            for key, value in layer.items():
                name = cls.canonical(key)
                is_switch = cls.model_fields[name].annotation is bool
                try:
                    if isinstance(value, bool) and not is_switch:
                        raise TypeError("true and false are for switches")
                    value = cls._tidy(name, value)
                    values[name] = cls.translations.get(fold(key), lambda same: same)(value)
                except (TypeError, ValueError) as error:
                    raise InputError(f"{key} = {value!r} will not do: {error}.") from None
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(" ".join(map(cls._complaint, error.errors()))) from None

    @classmethod
    def of_stored(cls, values: Mapping[str, object], *changes: Mapping[str, object]) -> Self:
        """A stored run's parameters, which keep the rules that it was made with."""
        return cls.resolve(cls.as_released, values, *changes)

    @classmethod
    def _tidy(cls, name: str, value: object) -> object:
        if not isinstance(value, str):
            return value
        info = cls.model_fields[name]
        if isinstance(info.default, tuple):
            return value.strip("[]() ").replace(",", " ").split()
        return value.strip() if info.annotation is str else value.strip().lower()

    @classmethod
    def _complaint(cls, error: ErrorDetails) -> str:
        if not error["loc"]:
            return error["msg"].removeprefix("Value error, ")
        item, value = cls.describe()[str(error["loc"][0])], error["input"]
        if spelling := number_cure(value):
            cure = spelling
        elif item.allowed:
            whole = "a whole number from " if type(item.default) is int else ""
            cure = f"it takes {whole}{item.allowed}"
        else:
            cure = error["msg"].lower()
        return f"{item.name} = {value!r} will not do: {cure}."
