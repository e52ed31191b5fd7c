"""A chart of months, drawn with Qt alone, since QGIS's Python may have no plotting library."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple, Sequence

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ..language import _, format_month, format_number

# Okabe and Ito's blue and vermilion, as in the reports.
_COLOURS = ("#0072b2", "#d55e00")
_INK, _GREY, _GRID, _ASSUMED = "#111827", "#4b5563", "#e5e7eb", "#f5f3ec"
_MARGIN = 10
_TALLEST = 0.95  # The plot's height over its width.


class Point(NamedTuple):
    month: int  # Since the year 0.
    value: float | None
    low: float | None = None
    high: float | None = None


class Line(NamedTuple):
    label: str
    points: Sequence[Point]
    sales: Sequence[Point] = ()


class Drawing(NamedTuple):
    title: str
    subtitle: str
    lines: Sequence[Line]
    notes: Sequence[str]
    suffix: str = ""  # After each number.
    is_difference: bool = False
    assumed_from: int | None = None


def round_ticks(low: float, high: float) -> tuple[list[float], int]:
    """About five round numbers that enclose the range, and the decimals that they need."""
    if math.isclose(low, high):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * 6 >= high - low)
    steps = range(math.floor(low / step), math.ceil(high / step) + 1)
    return [at * step for at in steps], max(0, -math.floor(math.log10(step) + 1e-9))


class Chart(QWidget):
    """Its legend gives the values of the month under the pointer, or else of the map's month."""

    def __init__(self) -> None:
        super().__init__()
        self.drawing: Drawing | None = None
        self._map_month: int | None = None
        self._pointed: int | None = None
        self._plot = QRectF()
        self.setMouseTracking(True)
        self.setMinimumSize(300, 300)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def draw(self, drawing: Drawing) -> None:
        self.drawing, self._pointed = drawing, None
        points = [point for line in drawing.lines for point in (*line.points, *line.sales)]
        self._first, self._last = min(p.month for p in points), max(p.month for p in points)
        values = [value for point in points for value in point[1:] if value is not None]
        values += [0.0] * drawing.is_difference
        self._ticks, self._decimals = round_ticks(min(values), max(values))
        self.setAccessibleName(f"{drawing.title}. {drawing.subtitle}")
        self.update()

    def mark_month(self, month: int | None) -> None:
        self._map_month = month
        self.update()

    def legend(self) -> tuple[str, list[str]]:
        """The month that is marked, and each line's value in it."""
        readings = []
        for line in self.drawing.lines if self.drawing else ():
            # A house may be stored only now and then.
            known = [point for point in line.points if point.month <= self._month()]
            readings.append(f"{line.label}: {self._reading(known[-1]) if known else '–'}")
        return format_month(self._month()), readings

    def mouseMoveEvent(self, event: Any) -> None:
        if self.drawing and self._plot.width() > 0:
            along = (event.pos().x() - self._plot.left()) / self._plot.width()
            self._pointed = self._first + round(along * (self._last - self._first))
            self.update()

    def leaveEvent(self, _event: Any) -> None:
        self._pointed = None
        self.update()

    def paintEvent(self, _event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor("white"))
        if drawing := self.drawing:
            top = self._write(painter, drawing.title, _MARGIN, _INK, bold=True)
            top = self._write(painter, drawing.subtitle, top, _GREY)
            painter.setOpacity(0)  # Only to measure it.
            below = self._paint_legend(painter, drawing, 0)
            painter.setOpacity(1)
            metrics = self.fontMetrics()
            left = _MARGIN + 6 + max(metrics.horizontalAdvance(self._tick(t)) for t in self._ticks)
            width, axis = self.width() - left - 2 * _MARGIN, 1.6 * metrics.height()
            height = self.height() - top - below - axis - 2 * _MARGIN
            self._plot = QRectF(left, top + _MARGIN, width, max(40, min(height, _TALLEST * width)))
            self._paint_axes(painter, drawing)
            for line, colour in reversed(list(zip(drawing.lines, _COLOURS))):
                self._paint_line(painter, line, QColor(colour))
            self._paint_legend(painter, drawing, self._plot.bottom() + axis)
        if not self.isEnabled():  # The next history is on its way.
            painter.fillRect(self.rect(), QColor(255, 255, 255, 190))
            painter.setPen(QColor(_INK))
            painter.drawText(self.rect(), int(Qt.AlignmentFlag.AlignCenter), _("Reading…"))
        painter.end()

    def _month(self) -> int:
        month = next(m for m in (self._pointed, self._map_month, self._last) if m is not None)
        return min(max(month, self._first), self._last)

    def _number(self, value: float, decimals: int) -> str:
        signed, suffix = (
            (self.drawing.is_difference, self.drawing.suffix) if self.drawing else (0, "")
        )
        return format_number(value, decimals, signed=bool(signed)) + suffix

    def _tick(self, value: float) -> str:
        return self._number(value, self._decimals)

    def _reading(self, point: Point) -> str:
        decimals = self._decimals + (self._ticks[1] - self._ticks[0] < 20)
        value, low, high = (None if v is None else self._number(v, decimals) for v in point[1:])
        if low is None:
            return value or "–"
        return _("{value} ({low} to {high})", value=value, low=low, high=high)

    def _at(self, month: int, value: float) -> Any:
        across = (month - self._first) / max(1, self._last - self._first)
        up = (value - self._ticks[0]) / (self._ticks[-1] - self._ticks[0])
        plot = self._plot
        return QPointF(plot.left() + across * plot.width(), plot.bottom() - up * plot.height())

    def _write(
        self,
        painter: Any,
        text: str,
        top: float,
        colour: str,
        *,
        bold: bool = False,
        indent: int = 0,
    ) -> float:
        """A wrapped paragraph. Returns where the next one starts."""
        font = QFont(self.font())
        font.setBold(bold)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        space = QRectF(_MARGIN + indent, top, self.width() - 2 * _MARGIN - indent, self.height())
        used = painter.drawText(space, int(Qt.TextFlag.TextWordWrap), text)
        painter.setFont(self.font())
        return float(used.bottom()) + 2

    def _paint_axes(self, painter: Any, drawing: Drawing) -> None:
        metrics, bottom, top = self.fontMetrics(), self._ticks[0], self._ticks[-1]
        if drawing.assumed_from is not None and drawing.assumed_from <= self._last:
            start = self._at(max(drawing.assumed_from, self._first), top)
            painter.fillRect(QRectF(start, self._plot.bottomRight()), QColor(_ASSUMED))
        for value in self._ticks:
            start, label = self._at(self._first, value), self._tick(value)
            painter.setPen(QColor(_GREY if drawing.is_difference and not value else _GRID))
            painter.drawLine(start, self._at(max(self._last, self._first + 1), value))
            painter.setPen(QColor(_GREY))
            shift = QPointF(-6 - metrics.horizontalAdvance(label), metrics.ascent() / 2 - 1)
            painter.drawText(start + shift, label)
        for month, label in self._month_ticks():
            foot = self._at(month, bottom)
            painter.drawLine(foot, foot + QPointF(0, 3))
            half = metrics.horizontalAdvance(label) / 2
            left = min(foot.x() - half, self.width() - 2 * half - 2)
            painter.drawText(QPointF(left, foot.y() + metrics.height()), label)
        painter.setPen(QPen(QColor(_GREY), 1, Qt.PenStyle.DotLine))
        painter.drawLine(self._at(self._month(), bottom), self._at(self._month(), top))

    def _month_ticks(self) -> list[tuple[int, str]]:
        if self._last - self._first < 24:
            return [(month, format_month(month)) for month in {self._first, self._last}]
        room = self._plot.width() / self.fontMetrics().horizontalAdvance("0000000")
        years = next(
            (n for n in (1, 2, 5, 10, 20, 50) if (self._last - self._first) / 12 / n <= room), 100
        )
        months = range(self._first, self._last + 1)
        return [(month, str(month // 12)) for month in months if month % (12 * years) == 0]

    def _paint_line(self, painter: Any, line: Line, colour: Any) -> None:
        wash = QColor(colour)
        wash.setAlpha(50)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(wash)
        for upper, lower in zip(self._stretches(line, "high"), self._stretches(line, "low")):
            painter.drawPolygon(QPolygonF([*upper, *reversed(lower)]))
        painter.setPen(QPen(colour, 2))
        painter.setBrush(QColor("white"))
        for stretch in self._stretches(line, "value"):
            painter.drawPolyline(QPolygonF(stretch))
            if len(stretch) == 1:
                painter.drawEllipse(stretch[0], 1, 1)
        for sale in line.sales:
            if sale.value is not None:
                painter.drawEllipse(self._at(sale.month, sale.value), 4, 4)

    def _stretches(self, line: Line, part: str) -> list[list[Any]]:
        """The unbroken pieces of a line, or of one edge of its band."""
        pieces = itertools.groupby(line.points, lambda point: getattr(point, part) is not None)
        return [
            [self._at(point.month, getattr(point, part)) for point in piece]
            for is_known, piece in pieces
            if is_known
        ]

    def _paint_legend(self, painter: Any, drawing: Drawing, top: float) -> float:
        month, readings = self.legend()
        top = self._write(painter, month, top, _INK, bold=True)
        for reading, colour in zip(readings, _COLOURS):
            middle = top + self.fontMetrics().height() / 2
            painter.setPen(QPen(QColor(colour), 3))
            painter.drawLine(QPointF(_MARGIN + 1, middle), QPointF(_MARGIN + 14, middle))
            top = self._write(painter, reading, top, _INK, indent=22)
        return self._write(painter, " ".join(drawing.notes), top + 6, _GREY)
