"""`python -m benchmarks [NAME...]` prints each figure with its method, as Markdown.

It needs PS2GIS_DATA, works in a private cluster that it then deletes, and wants the machine to
itself.
"""

import importlib
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure, pace, spread
from ps2gis import load_inputs
from ps2gis.db.server.cluster import Cluster

NAMES = (
    "runs",
    "scale",
    "market",
    "scenarios",
    "sizes",
    "experiments",
    "gis",
    "etl",
    "sweep",
    "papers",
    "location",
)


def row(figure: Figure) -> str:
    value = f"{figure.value:,.0f}" if abs(figure.value) >= 100 else f"{figure.value:.3g}"
    return f"| {figure.work} | {value} {figure.unit} | {figure.method} |"


def main(names: list[str]) -> None:
    if set(names) - set(NAMES) or not os.environ.get("PS2GIS_DATA"):
        sys.exit(f"Set PS2GIS_DATA to the inputs' folder, and choose among: {', '.join(NAMES)}.")
    data = Path(os.environ["PS2GIS_DATA"])
    data = data if (data / "policyspace2").is_dir() else data.parent
    with tempfile.TemporaryDirectory(prefix="ps2gis-benchmark-") as home:
        Path(home).chmod(0o711)
        os.environ.pop("PS2GIS_DATABASE_URL", None)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        os.environ.update(PS2GIS_HOME=home, PGSERVICEFILE=f"{home}/pg_service.conf")
        cluster = Cluster()
        try:
            load_inputs(year=2010, source=data / "policyspace2")
            print("| Work | Measured | Method |\n| --- | --- | --- |")
            for name in names or NAMES:
                module = importlib.import_module(f"benchmarks.{name}")
                paces = [pace()]
                for figure in module.measure(cluster.url(), data):
                    print(row(figure), flush=True)
                    paces.append(pace())
                method = f"a fixed Python loop, between figures; {spread(paces)}"
                print(row(Figure("The machine's pace", median(paces), "ms", method)))
        finally:
            cluster.destroy()


if __name__ == "__main__":
    main(sys.argv[1:])
