"""The list of runs and experiments, and what can be done with one."""

from __future__ import annotations

import html
from functools import partial
from pathlib import Path
from typing import Any, Callable

import qgis.processing as processing
from qgis.core import QgsApplication, QgsProcessingUtils
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QHeaderView,
    QMenu,
    QMessageBox,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..command import CommandError, CommandMissingError, Feedback, arguments, ask, call
from ..language import N_, _
from ..layers import free_path
from ..stored import STORED, Result
from ..tasks import Task
from .jobs import Jobs
from .opening import open_maps, open_page, open_project
from .widgets import button, paragraph, row, tell

_STATUSES = {
    "running": N_("running, {percent}%"),
    "interrupted": N_("stopped at {percent}%"),
    "failed": N_("failed at {percent}%"),
}


class RunsTab(QWidget):
    settings_wanted = pyqtSignal()

    def __init__(self, iface: Any, jobs: Jobs) -> None:
        super().__init__()
        self._iface, self._jobs = iface, jobs
        self._listing: Task | None = None
        self._conditions: list[tuple[Any, Callable[[Result | None], object]]] = []
        self.note = paragraph()
        self.locate_button = button(_("Find the ps2gis command…"), self.settings_wanted.emit)
        self.sample_button = button(_("Try the sample city"), self._run_sample)
        self.list = self._make_list()
        self.open_button = button(_("Open"), self._open, "/mActionFileOpen.svg")
        more = button(_("More"))
        more.setMenu(self._make_menu())
        load = button(_("Load inputs…"), partial(self._dialog, "loadinputs"), "/mActionAdd.svg")
        new = button(_("New run…"), partial(self._dialog, "run"), "/mActionStart.svg")
        column = QVBoxLayout(self)
        column.addLayout(row(load, new))
        for widget in (self.note, self.locate_button, self.sample_button, self.list):
            column.addWidget(widget)
        column.addLayout(row(self.open_button, more))
        self._conditions += [
            (self.open_button, lambda result: result and result.done and not jobs.busy),
            (self.sample_button, lambda _result: not jobs.busy),
        ]
        self._say(_("Starting the database…"))
        self._enable()
        jobs.busy_changed.connect(self._enable)
        STORED.outdated.connect(self.refresh)

    def refresh(self, select: str = "") -> None:
        """Read the list again. This starts the database if it is stopped."""
        if self._listing:
            self._listing.abandon()
        self._listing = Task(
            _("Listing the runs"),
            lambda feedback: ask(feedback, "stored"),
            partial(self._fill, select),
            self._unreachable,
            brief=True,
        ).start()

    def selected(self) -> Result | None:
        items = self.list.selectedItems()
        return STORED.results[self.list.indexOfTopLevelItem(items[0])] if items else None

    def _make_list(self) -> Any:
        tree = QTreeWidget()
        tree.setHeaderLabels([_("Name"), _("Metro"), _("Years")])
        tree.setRootIsDecorated(False)
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        tree.itemActivated.connect(lambda *_where: self.open_button.click())
        tree.itemSelectionChanged.connect(self._enable)
        return tree

    def _make_menu(self) -> Any:
        menu, jobs = QMenu(self), self._jobs

        def add(text: str, act: Callable[[], object], when: Callable[[Any], object]) -> None:
            action = menu.addAction(text)
            action.triggered.connect(lambda: act())
            self._conditions.append((action, lambda result: not jobs.busy and when(result)))

        def has_months(result: Result | None) -> bool:
            return bool(result and result.done)

        def is_run(result: Result | None) -> bool:
            return bool(result and result.done and result.kind == "run")

        add(_("Report"), partial(self._page, "report", _("Report")), has_months)
        add(_("Web map"), partial(self._page, "map", _("Web map")), has_months)
        add(_("Export…"), partial(self._dialog, "export"), has_months)
        add(_("Summarise by my polygons…"), partial(self._dialog, "summarise"), is_run)
        add(_("Fork…"), partial(self._dialog, "fork"), is_run)
        add(
            _("Resume"), self._resume, lambda r: r and r.kind == "run" and r.status == "interrupted"
        )
        add(_("Delete…"), self._delete, bool)
        self.list.addActions(menu.actions())
        menu.addSeparator()
        for text, act in (
            (_("Compare scenarios…"), partial(self._dialog, "compare")),
            (_("Try the sample city"), self._run_sample),
            # `service` also mends the projects' connection, if the database has a new port.
            (_("Refresh"), partial(self._change, _("Starting the database…"), ["service"])),
            (_("Upgrade the database"), partial(self._change, _("Upgrading…"), ["db", "upgrade"])),
            (_("Settings…"), self.settings_wanted.emit),
        ):
            add(text, act, lambda _result: True)
        return menu

    def _fill(self, select: str, answer: dict[str, Any]) -> None:
        before, known = self.selected(), STORED.names()
        self.list.clear()
        STORED.replace(answer)
        self.list.addTopLevelItems([_item(result) for result in STORED.results])
        names = STORED.names()
        new = (name for name in names if name not in known)
        wanted = (select, *new, before and before.name, *names[:1])
        if chosen := next((name for name in wanted if name in names), None):
            self.list.setCurrentItem(self.list.topLevelItem(names.index(chosen)))
        hint = _("No run is stored yet. Load a metro's inputs and run it, or try a generated city.")
        if STORED.metros:
            hint = _("Inputs are loaded. Press New run.")
        self._say("" if names else hint, None if names else self.sample_button)
        if select in names:
            show = button(_("Open"), partial(open_maps, self._iface, self._jobs, select))
            tell(self._iface, _("{name} is ready.", name=select), show)

    def _unreachable(self, error: CommandError) -> None:
        self._say(
            str(error), self.locate_button if isinstance(error, CommandMissingError) else None
        )

    def _say(self, text: str, offered: Any = None) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))
        for widget in (self.locate_button, self.sample_button):
            widget.setVisible(widget is offered)

    def _enable(self) -> None:
        for control, condition in self._conditions:
            control.setEnabled(bool(condition(self.selected())))

    def _dialog(self, algorithm: str) -> None:
        if not hasattr(processing, "execAlgorithmDialog"):
            problem = _("Turn on the Processing plugin, under Manage and Install Plugins.")
            self._jobs.complain(CommandError(problem))
            return
        result = self.selected()
        preset = {"RUN": result.name, "METRO": result.metro} if result else {}
        processing.execAlgorithmDialog(
            f"ps2gis:{algorithm}", {} if algorithm == "loadinputs" else preset
        )

    def _open(self) -> None:
        if result := self.selected():
            open_maps(self._iface, self._jobs, result.name)

    def _page(self, command: str, title: str) -> None:
        if result := self.selected():
            open_page(self._iface, self._jobs, command, result.name, title)

    def _run_sample(self) -> None:
        path = free_path(Path(QgsProcessingUtils.tempFolder()), "demo", ".qgz")
        self._change(
            _("Simulating the sample city…"),
            arguments("demo", output=path),
            lambda: open_project(self._iface, path),
        )

    def _resume(self) -> None:
        if result := self.selected():
            self._change(_("Resuming {name}…", name=result.name), arguments("resume", result.name))

    def _delete(self) -> None:
        if (result := self.selected()) is None:
            return
        answers = QMessageBox.StandardButton
        text = _("Delete {name} for good?", name=result.name)
        box = QMessageBox(QMessageBox.Icon.Warning, "ps2gis", text, answers.Yes | answers.No, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(answers.No)
        box.exec()
        if box.standardButton(box.clickedButton()) == answers.Yes:
            words = arguments("runs delete", result.name, yes=True)
            self._change(_("Deleting {name}…", name=result.name), words)

    def _change(self, title: str, words: list[str], then: Callable[[], object] = bool) -> None:
        """Run a command after which the list is out of date, even if it fails."""

        def work(feedback: Feedback) -> None:
            try:
                call(feedback, words)
            finally:
                STORED.outdated.emit("")

        self._jobs.start(title, work, lambda _nothing: then())


def _item(result: Result) -> Any:
    extent = f"{result.year}–{result.year + (result.months - 1) // 12}"
    if result.status in _STATUSES:
        extent = _(_STATUSES[result.status], percent=100 * result.done // result.total)
    item = QTreeWidgetItem([result.name, result.metro, extent])
    if result.kind == "run":
        icon, about = (
            "/mIconPolygonLayer.svg",
            _("A run under the {rules} rules", rules=result.rules),
        )
    else:
        icon, about = "/mActionDuplicateLayer.svg", _("An experiment of {n} runs", n=result.total)
    item.setIcon(0, QgsApplication.getThemeIcon(icon))
    item.setToolTip(0, f"<b>{html.escape(result.name)}</b><br>{about}")
    return item
