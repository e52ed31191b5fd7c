"""List the added files, and take one back."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePath

from ps2gis._names import fold, unknown
from ps2gis.db.connection import Connection, connect
from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.changes import Change
from ps2gis.etl.load import loading
from ps2gis.etl.replaced import input_tables, is_named
from ps2gis.study_area.reading import some_of

# A file of such a kind builds its rows of the first table on what the others held at the time.
_BUILT_ON = {
    "sidra": ("population", {"population"}),
    "rais": ("area_firms", {"postcode", "area"}),
}
_EDITIONS = {"national_series", "asking_price", "census_figure"}


@dataclass
class AddedFile:
    """A file that `etl add` or `etl fetch` loaded. Rows are counted by table of `ref`."""

    number: int
    file: str
    kind: str
    added_at: datetime
    restorable: bool  # False if it was added before ps2gis kept the rows that a file replaces.
    names: list[str] = field(default_factory=list)  # Of its layer or listings.
    rows: Counter[str] = field(default_factory=Counter)
    replaced_rows: Counter[str] = field(default_factory=Counter)  # Later files stand in for these.


@dataclass
class Removal:
    """What a removal took out. `restored` counts the rows that came back, by their file."""

    files: list[AddedFile]
    restored: Counter[str]
    changes: list[Change]
    notes: list[str]


def list_inputs(*, db: str | None = None) -> list[AddedFile]:
    """The added files, oldest first. `inputs_status` names the published ones too."""
    with connect(db) as conn:
        return _added_files(conn)


def remove_input(name: str | int, *, dry_run: bool = False, db: str | None = None) -> Removal:
    """Take back an added file, and restore what it replaced. Stored runs do not change.

    `name` is the file's name or number, that of the folder or archive that it came in, or that of
    its layer. If several commands added such a file, the last is taken back.
    """
    with loading(db, "added", dry_run=dry_run) as load:
        added = _added_files(load.conn)
        files = _of_last_command(load.conn, _named(added, str(name)))
        notes = _notes(load.conn, files, [file for file in added if file not in files])
        beneath = _kept_rows(load.conn, files)
        load.take_back([file.number for file in files])
        restored = beneath - _kept_rows(load.conn, files)
    return Removal(files, restored, load.report.changes, notes)


def _added_files(conn: Connection) -> list[AddedFile]:
    files = {
        row[0]: AddedFile(*row)
        for row in conn.execute(
            """SELECT s.id, file, kind, coalesce(added_at, loaded_at), command IS NOT NULL
               FROM ref.source s JOIN ref.load l ON l.id = s.load_id
               LEFT JOIN ref.addition a ON a.source_id = s.id
               WHERE origin = 'added' ORDER BY s.id"""
        )
    }
    in_force = (
        f"""SELECT source_id, '{table.name}', {"name" if is_named(table) else "NULL"}, true,
                   count(*) FROM ref.{table.name} WHERE source_id = ANY(%(added)s)
            GROUP BY source_id{", name" * is_named(table)}"""
        for table in input_tables()
    )
    beneath = """
        SELECT source_id, table_name,
               CASE WHEN table_name = ANY(%(named)s) THEN fields ->> 'name' END, false, count(*)
        FROM ref.replaced WHERE source_id = ANY(%(added)s) GROUP BY 1, 2, 3"""
    values = {"added": list(files), "named": [t.name for t in input_tables() if is_named(t)]}
    for number, table, name, used, count in conn.execute(
        " UNION ALL ".join([beneath, *in_force]), values
    ):
        file = files[number]
        (file.rows if used else file.replaced_rows)[table] += count
        if name and name not in file.names:
            file.names.append(name)
    return list(files.values())


def _named(files: list[AddedFile], name: str) -> list[AddedFile]:
    if not files:
        raise NotFoundError("No file has been added, so there is none to remove.")
    last_part = PurePath(name).name
    whole: list[Callable[[AddedFile], bool]] = [
        lambda file: str(file.number) == name,
        lambda file: file.file == name,
        lambda file: name in file.names,
        lambda file: file.file.startswith(f"{name.rstrip('/')}/"),
    ]
    for matches in whole:
        if found := list(filter(matches, files)):
            return found
    found = [file for file in files if fold(PurePath(file.file).name) == fold(last_part)]
    if len({file.file for file in found}) > 1:
        options = some_of([f"{file.number} ({file.file})" for file in found])
        raise InputError(f"Several added files are named {last_part}. Give a number: {options}.")
    if found := found or [file for file in files if file.file.startswith(f"{last_part}/")]:
        return found
    known = [label for file in files for label in (file.file, *file.names)]
    raise unknown("added file", name, known, "`ps2gis etl list` shows them all.")


def _of_last_command(conn: Connection, files: list[AddedFile]) -> list[AddedFile]:
    commands = defaultdict(list)
    rows = conn.execute(
        """SELECT id, coalesce(command, -load_id) FROM ref.source
           LEFT JOIN ref.addition ON source_id = id"""
    )
    command_of: dict[int, int] = dict(rows.fetchall())
    for file in files:
        commands[command_of[file.number]].append(file)
    return commands[command_of[files[-1].number]]


def _kept_rows(conn: Connection, apart_from: list[AddedFile]) -> Counter[str]:
    rows = conn.execute(
        """SELECT coalesce(file, 'rows entered by hand'), count(*)
           FROM ref.replaced LEFT JOIN ref.source ON id = source_id
           WHERE coalesce(id, 0) <> ALL(%s) GROUP BY 1 ORDER BY 1""",
        [[file.number for file in apart_from]],
    )
    return Counter(dict(rows.fetchall()))


def _notes(conn: Connection, removed: list[AddedFile], others: list[AddedFile]) -> list[str]:
    """What the removal cannot put back as it was."""
    notes = []
    if old := [file.file for file in removed if not file.restorable]:
        notes.append(
            f"An earlier version of ps2gis added {some_of(old)}, and did not keep what that "
            "replaced. To get it back, run `ps2gis etl --year YEAR` for published rows, and add "
            "any earlier file of yours again."
        )
    tables = {table for file in removed for table in file.rows + file.replaced_rows}
    gave_way = {n for (n,) in conn.execute("SELECT source_id FROM ref.addition WHERE gave_way")}
    dependent = []
    for file in others:
        built, basis = _BUILT_ON.get(file.kind, ("", set()))
        leans = (built in file.rows and basis & tables) or (
            file.number in gave_way and _EDITIONS & tables
        )
        if leans and file.number > removed[0].number:
            dependent.append(file.file)
    if dependent:
        notes.append(
            f"Add these again, as they were read against what is removed: {some_of(dependent)}."
        )
    if namesakes := [f for f in others if f.file in {file.file for file in removed}]:
        earlier = some_of([f"{file.file} (number {file.number})" for file in namesakes])
        notes.append(f"Still loaded, from another command: {earlier}.")
    return notes
