"""The algorithms that simulate."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from ..command import ask
from ..language import N_, _
from ..stored import STORED
from .base import Algorithm, Job, choice, lines, text, whole

SEEDS = 10


class _Simulation(Algorithm):
    section = "runs"

    def declare_city(self) -> None:
        self.add(text("METRO", _("Metro"), offered=STORED.metros))
        self.add(text("NAME", _("Name"), optional=True))
        self.add(choice("YEAR", _("Start from the census of"), ("2022", "2010", "2000")))
        self.add(whole("MONTHS", _("Months"), 120, 1))
        self.add(choice("RULES", _("Rules"), ("market", "book", "balanced", "policyspace1")))
        label, kind = _("Per cent of the population"), QgsProcessingParameterNumber.Type.Double
        percent = QgsProcessingParameterNumber("PERCENT", label, kind, 1, False, 0.01, 100)
        percent.setMetadata({"widget_wrapper": {"decimals": 2}})
        self.add(percent)
        self.add(whole("SEED", _("Seed"), 0, 0), advanced=True)

    def declare_changes(self, *, advanced: bool = True) -> None:
        label = _("Parameters, a line each, as building_factor=0.5")
        self.add(lines("SETTINGS", label), advanced=advanced)
        label = _("A rule of your own")
        rule = QgsProcessingParameterFile("RULE", label, extension="py", optional=True)
        self.add(rule, advanced=True)
        self.addOutput(QgsProcessingOutputString("NAME", _("Name")))

    def city(self, job: Job) -> dict[str, Any]:
        words = {name.lower(): job.text(name) for name in ("METRO", "YEAR", "RULES")}
        counts = {name.lower(): job.read("Int", name) for name in ("MONTHS", "SEED")}
        return {**words, **counts, "share": f"{job.read('Double', 'PERCENT') / 100:.8g}"}

    def changes(self, job: Job, title: str) -> dict[str, Any]:
        """With the name given, or else a free one from `title`."""
        name = job.text("NAME") or ask(job.feedback, "free_name", title=title)
        return {"name": name, "set": job.lines("SETTINGS"), "with_": job.read("File", "RULE")}


class Run(_Simulation):
    key, title = "run", N_("Run a metro")
    about = N_(
        "Simulates a metro, and stores every month. The ps2gis panel then opens its maps.\n"
        "The market rules count in reais, and start from 2022 or 2010. The others follow the "
        "PolicySpace books, in model units, from 2010 or 2000.\n"
        "At 1% of the population, one simulated house stands for about a hundred. A cancelled run "
        "keeps its months, and the panel can resume it."
    )

    def declare(self) -> None:
        self.declare_city()
        spacings = ("monthly", "quarterly", "yearly", "none")
        self.add(choice("SNAPSHOTS", _("Store people and houses"), spacings), advanced=True)
        self.declare_changes()

    def perform(self, job: Job) -> dict[str, Any]:
        changes = self.changes(job, f"{job.text('METRO')} {job.text('YEAR')}")
        job.call("run", snapshots=job.text("SNAPSHOTS"), **self.city(job), **changes)
        return {"NAME": changes["name"]}


class Fork(_Simulation):
    key, title = "fork", N_("Fork")
    about = N_(
        "Branches from a stored month of a run, under other parameters, layers or rules. The two "
        "runs share their history up to that month, so a chart can compare even a single house."
    )

    def declare(self) -> None:
        self.add(text("RUN", _("Run"), offered=STORED.names("run")))
        self.add(text("AT", _("Last month to share, as 2026-12")))
        self.add(text("NAME", _("Name"), optional=True))
        self.add(whole("MONTHS", _("Months in all, if not as many"), None, 1), advanced=True)
        self.declare_changes(advanced=False)

    def perform(self, job: Job) -> dict[str, Any]:
        changes, months = self.changes(job, job.text("RUN")), job.read("Int", "MONTHS") or None
        job.call("fork", job.text("RUN"), at=job.text("AT"), months=months, **changes)
        return {"NAME": changes["name"]}


class Compare(_Simulation):
    key, title = "compare", N_("Compare scenarios")
    about = N_(
        "Runs each scenario under the same seeds, and stores them as an experiment. Its maps show "
        "each scenario's difference from the baseline, dotted where that may be chance.\n"
        "Several lines give every combination. The same name again finishes a cancelled "
        "experiment, or adds seeds to it."
    )

    def declare(self) -> None:
        label = _("What to vary, a line each, as building_factor=1,0.5")
        self.add(lines("VARY", label, optional=False))
        self.declare_city()
        self.add(whole("SEEDS", _("Runs of each scenario"), SEEDS, 1))
        self.declare_changes()

    def perform(self, job: Job) -> dict[str, Any]:
        vary = job.lines("VARY")
        changes = self.changes(job, " ".join(line.partition("=")[0] for line in vary))
        job.call(
            "experiment", vary=vary, seeds=job.read("Int", "SEEDS"), **self.city(job), **changes
        )
        return {"NAME": changes["name"]}
