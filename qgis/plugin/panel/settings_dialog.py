"""Where the command and the data are, and the language."""

from __future__ import annotations

import shutil
from typing import Any

from qgis.gui import QgsFileWidget, QgsPasswordLineEdit
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout

from .. import settings
from ..command import find_command
from ..language import _, language
from .widgets import paragraph, refill


class SettingsDialog(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(_("ps2gis settings"))
        self.setMinimumWidth(560)
        saved = settings.read()
        self._found, self._variables = find_command() or [""], saved.get("variables", {})
        self.command = _path_field(self._found[0], QgsFileWidget.StorageMode.GetFile)
        folder = QgsFileWidget.StorageMode.GetDirectory
        self.home = _path_field(self._variables.get("PS2GIS_HOME", ""), folder)
        self.folder = _path_field(str(settings.user_folder()), folder)
        self.database = QgsPasswordLineEdit()
        self.database.setText(self._variables.get("PS2GIS_DATABASE_URL", ""))
        self.database.setPlaceholderText(_("Empty for the private database"))
        self.language = QComboBox()
        languages = [(_("As QGIS"), ""), ("English", "en"), ("Português (Brasil)", "pt")]
        refill(self.language, languages, saved.get("language", ""))
        self.note = paragraph(
            _(
                "The plugin calls the ps2gis command, which is installed outside QGIS. It is "
                "usually .venv/bin/ps2gis, in the folder of ps2gis."
            )
        )
        answers = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(answers.Ok | answers.Cancel)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(self.note)
        form.addRow(_("Command"), self.command)
        form.addRow(_("Folder of the private database"), self.home)
        form.addRow(_("URL of a shared database"), self.database)
        form.addRow(_("Folder for scenarios and reports"), self.folder)
        form.addRow(_("Language"), self.language)
        form.addRow(buttons)

    def _save(self) -> None:
        program = self.command.filePath()
        if program and not shutil.which(program):
            self.note.setText(_("{path} is not a program.", path=program))
            return
        variables = {**self._variables, "PS2GIS_HOME": self.home.filePath()}
        variables["PS2GIS_DATABASE_URL"] = self.database.text().strip()
        try:
            settings.update(
                command=self._found if program == self._found[0] else [program],
                variables={name: value for name, value in variables.items() if value},
                folder=self.folder.filePath(),
                language=self.language.currentData(),
            )
        except OSError as error:
            self.note.setText(str(error))
            return
        language.cache_clear()
        self.accept()


def _path_field(path: str, mode: Any) -> Any:
    field = QgsFileWidget()
    field.setStorageMode(mode)
    field.setFilePath(path)
    return field
