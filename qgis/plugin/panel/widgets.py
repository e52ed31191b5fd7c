"""Small parts that the tabs share. All show text as it is, never as markup."""

from __future__ import annotations

import html
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QSizePolicy

_NEWS_SECONDS = 15


def paragraph(text: str = "") -> Any:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


def button(text: str, pressed: Callable[[], object] | None = None, icon: str = "") -> Any:
    made = QPushButton(text)
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(icon))
    if pressed:
        made.clicked.connect(lambda: pressed())
    return made


def narrow(box: Any) -> Any:
    """Keep a long name in a list of choices from widening the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(10)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


def refill(box: Any, items: list[tuple[str, str]], chosen: str | None = None) -> None:
    """Give it these labels and keys, quietly. It keeps its choice, unless `chosen` is there."""
    keys = [key for _label, key in items]
    at = next((keys.index(key) for key in (chosen, box.currentData()) if key in keys), 0)
    box.blockSignals(True)
    box.clear()
    for label, key in items:
        box.addItem(label, key)
    box.setCurrentIndex(at)
    box.blockSignals(False)


def row(*widgets: Any) -> Any:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def tell(iface: Any, text: str, *buttons: Any) -> None:
    """Good news, in the message bar."""
    item = iface.messageBar().createMessage("ps2gis", html.escape(text, quote=False))
    for widget in buttons:
        widget.clicked.connect(item.dismiss)
        item.layout().addWidget(widget)
    iface.messageBar().pushWidget(item, Qgis.MessageLevel.Success, _NEWS_SECONDS)
