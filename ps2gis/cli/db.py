"""`ps2gis db ...`"""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, Yes, app, group

db_app = group("Start, stop, inspect, back up and upgrade the database.")
app.add_typer(db_app, name="db")


@db_app.command()
def start(db: Db = None) -> None:
    """Start the private cluster, and give an empty database the schema."""
    from ps2gis.db import admin

    admin.start_database(db=db)
    status(db)


@db_app.command()
def stop(db: Db = None) -> None:
    """Stop the private cluster."""
    from ps2gis.db import admin

    print("Stopped." if admin.stop_database(db=db) else "It was not running.")


@db_app.command()
def status(db: Db = None) -> None:
    """Show where the database is and what it holds. This starts nothing."""
    from ps2gis.db import admin

    for key, value in admin.database_status(db=db).items():
        print(f"{key}: {value}")


@db_app.command()
def url(
    reader: Annotated[bool, typer.Option("--reader", help="The read-only login.")] = False,
    db: Db = None,
) -> None:
    """Print the URL for psql and other clients. It holds the password."""
    from ps2gis.db import admin

    print(admin.database_url(db=db, reader=reader))


@db_app.command()
def repair(
    empty: Annotated[
        bool, typer.Option("--empty", help="Start an empty cluster, if the folder is lost.")
    ] = False,
    db: Db = None,
) -> None:
    """Restore access to the private cluster, as after a lost password file."""
    from ps2gis.db import admin

    print("\n".join(admin.repair_database(empty=empty, db=db)) or "Nothing needed repair.")


@db_app.command()
def backup(file: Path, yes: Yes = False, db: Db = None) -> None:
    """Write every input and run to one file, and check it."""
    from ps2gis.db import admin

    replace = file.is_file() and (yes or typer.confirm(f"Replace {file}?", abort=True, err=True))
    runs = admin.backup_database(file, overwrite=replace, db=db)
    print(f"Wrote and checked {file}. Runs in it: {runs}.")


@db_app.command()
def restore(file: Path, yes: Yes = False, db: Db = None) -> None:
    """Bring back a backup, in place of what the private database holds."""
    from ps2gis.db import admin

    if not yes and file.is_file() and admin.restore_would_replace(db=db):
        question = f"Replace every input and run of the private database with those of {file}?"
        yes = typer.confirm(question, abort=True, err=True)
    runs = admin.restore_database(file, overwrite=yes, db=db)
    print(f"Restored and checked {file}. Runs in it: {runs}.")


@db_app.command()
def upgrade(
    no_backup: Annotated[bool, typer.Option("--no-backup", help="Do not back up first.")] = False,
    server: Annotated[
        bool, typer.Option("--server", help="Also move to the newest PostgreSQL installed.")
    ] = False,
    db: Db = None,
) -> None:
    """Back up a database from an older ps2gis, and bring it up to date."""
    from ps2gis.db import admin

    revision = admin.upgrade_database(db=db, backup=not no_backup, server=server)
    print(f"The schema is at revision {revision}.")


@db_app.command()
def share(role: str, db: Db = None) -> None:
    """Let a role of a shared server read all inputs and runs."""
    from ps2gis.db import admin

    admin.share_database(role, db=db)
    print(f"{role} can now read the schemas gis, sim and ref.")
