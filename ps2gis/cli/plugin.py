"""`ps2gis plugin ...`"""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, app, group
from ps2gis.errors import InputError

plugin_app = group("Install the QGIS plugin, or with no command write it as a zip.")
app.add_typer(plugin_app, name="plugin")


@plugin_app.callback(invoke_without_command=True)
def plugin(
    context: typer.Context,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.zip", help="For QGIS's Install from ZIP."),
    ] = None,
    repository: Annotated[
        str, typer.Option(metavar="URL", help="The source code's public address, for publishing.")
    ] = "",
    email: Annotated[str, typer.Option(help="The maintainer's address, for publishing.")] = "",
) -> None:
    """With no command, write the zip."""
    if context.invoked_subcommand:
        if output or repository or email:
            raise InputError("--output, --repository and --email are for the zip, with no command.")
        return
    from ps2gis.outputs.plugin import write_plugin

    print(f"QGIS plugin: {write_plugin(output, repository=repository, email=email)}")


@plugin_app.command()
def install(
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="A QGIS user profile. Else the default one.")
    ] = None,
    profiles_path: Annotated[
        Path | None, typer.Option(metavar="DIR", help="As given to `qgis --profiles-path`.")
    ] = None,
    db: Db = None,
) -> None:
    """Install the plugin in QGIS, enable it, and tell it where this command is."""
    from ps2gis.outputs.plugin import install_plugin

    for folder in install_plugin(profile=profile, profiles_path=profiles_path, db=db):
        print(f"Installed in {folder}")
    print("Start QGIS, or restart it. The ps2gis panel is on the right.")


@plugin_app.command(hidden=True)
def ask(db: Db = None) -> None:
    """Private to the plugin: answer a question in JSON, from standard input."""
    from ps2gis.outputs.plugin_answers import answer

    print(json.dumps(answer(sys.stdin.read(), db=db), allow_nan=False))
