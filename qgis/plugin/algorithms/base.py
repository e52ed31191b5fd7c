"""What the algorithms share: their names, their parameters' forms, and reading the values."""

from __future__ import annotations

import re
from typing import Any, Sequence

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from .. import settings
from ..command import CommandError, arguments, call
from ..language import N_, _
from ..stored import STORED

_GROUPS = {"inputs": N_("1. Inputs"), "runs": N_("2. Runs"), "results": N_("3. Results")}


class Algorithm(QgsProcessingAlgorithm):
    key: str
    section: str
    title: str
    about: str

    def declare(self) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def perform(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return _(self.title)

    def groupId(self) -> str:
        return self.section

    def group(self) -> str:
        return _(_GROUPS[self.section])

    def shortHelpString(self) -> str:
        return _(self.about)

    def icon(self) -> Any:
        return QIcon(settings.ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.declare()

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        made = ""
        try:
            outputs = self.perform(Job(self, parameters, context, feedback))
            made = outputs["NAME"] if self.section == "runs" else ""
        except CommandError as error:
            raise QgsProcessingException(str(error)) from None
        finally:
            if self.section != "results":  # A cancelled run is stored too, in part.
                STORED.outdated.emit(made)
        return outputs

    def add(self, parameter: Any, *, advanced: bool = False) -> None:
        if advanced:
            flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            parameter.setFlags(parameter.flags() | flag)
        self.addParameter(parameter)


def text(name: str, label: str, *, optional: bool = False, offered: Sequence[str] = ()) -> Any:
    """Dialogs list what is offered. Models and `qgis_process` may give any text."""
    parameter = QgsProcessingParameterString(name, label, optional=optional)
    if offered:
        parameter.setMetadata({"widget_wrapper": {"value_hints": list(offered)}})
    return parameter


def lines(name: str, label: str, *, optional: bool = True) -> Any:
    return QgsProcessingParameterString(name, label, multiLine=True, optional=optional)


def choice(name: str, label: str, words: Sequence[str]) -> Any:
    """One of the command's own words, which a model stores as it is. The first is the default."""
    return QgsProcessingParameterEnum(
        name, label, list(words), defaultValue=words[0], usesStaticStrings=True
    )


def whole(name: str, label: str, default: int | None, least: int) -> Any:
    """With no default, it is optional."""
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least)


class Job:
    """One execution of an algorithm."""

    def __init__(self, algorithm: Algorithm, parameters: Any, context: Any, feedback: Any) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self.context, self.feedback = context, feedback

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """`read("Bool", name)` is QGIS's `parameterAsBool`."""
        reader = getattr(self._algorithm, f"parameterAs{kind}")
        return reader(self._parameters, name, self.context, *more)

    def text(self, name: str) -> str:
        return str(self.read("String", name))

    def lines(self, name: str) -> list[str]:
        """A semicolon also ends a line, for the sake of `qgis_process`."""
        return [line.strip() for line in re.split("[;\n]", self.text(name)) if line.strip()]

    def source(self, name: str) -> Any:
        if (source := self.read("Source", name)) is None:
            raise CommandError(self._algorithm.invalidSourceError(self._parameters, name))
        return source

    def call(self, command: str, /, *names: object, **options: object) -> None:
        """What the command prints goes to the log, which cannot align a table's columns."""
        for line in call(self.feedback, arguments(command, *names, **options)).splitlines():
            if line.strip("─ "):
                self.feedback.pushInfo(re.sub(" {2,}", " | ", line.strip()))
