"""Fill a template, and write it whole or not at all."""

from datetime import date
from pathlib import Path

import jinja2

from ps2gis._figures import figure, span
from ps2gis._files import drafts
from ps2gis._language import install_in
from ps2gis._version import __version__
from ps2gis.outputs.report.readings import interval, reading

SUFFIXES = (".html", ".htm")


def write_page(template: str, path: Path, package: str = __package__, /, **content: object) -> Path:
    """`package` is the one whose `templates` folder holds the template."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    install_in(environment)
    environment.globals.update(figure=figure, span=span, reading=reading, interval=interval)
    environment.globals.update(version=__version__, today=date.today())
    html = environment.get_template(template).render(content)
    with drafts(path.parent) as folder:
        (folder / path.name).write_text(html, encoding="utf-8")
    return path
