"""Render a print layout of a ps2gis project to a small PNG. Run it with a Python that has PyQGIS:

ps2gis qgis base -o base.qgz
/usr/bin/python3 docs/images/render.py base.qgz docs/images/brasilia.png ["Price per m²"]
"""

import os
import sys

from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject

DOTS_PER_INCH = 130  # Keeps the README's map under 400 kB.


def render(project_file: str, picture: str, title: str = "Price per m²") -> None:
    project = QgsProject.instance()
    project.read(project_file)
    layout = project.layoutManager().layoutByName(title)
    if layout is None or not all(layer.isValid() for layer in layout.itemById("map").layers()):
        sys.exit(f"{project_file} has no layout {title!r}, or its database is not running.")
    page = QgsLayoutExporter(layout).renderPageToImage(0, dpi=DOTS_PER_INCH)
    if not page.convertToFormat(page.Format_RGB888).save(picture, "PNG", 0):
        sys.exit(f"Cannot write {picture}.")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], False)
    application.initQgis()
    render(*sys.argv[1:])
    os._exit(0)  # PyQGIS may crash while it shuts down.
