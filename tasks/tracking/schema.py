"""Keep the workspace's mlflow.db at the schema of the installed MLflow.

MLflow would migrate the file in place, and a migration that is cut off leaves one that it cannot open. So
migrations run on a draft. The caller holds the workspace's lock on the database.
"""

import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

import mlflow
from sqlalchemy import URL

from tasks.errors import UserError, one_line


def create(database: Path) -> None:
    with _draft_of(database) as draft:
        _upgrade(draft)
        draft.replace(database)


def keep_current(live: sqlite3.Connection, database: Path) -> None:
    """Back up and migrate a database of an older MLflow, and refuse that of a newer one."""
    revision, known = _revision(live), _known_revisions()
    if revision == known[0]:
        return
    if revision is not None and revision not in known:
        raise UserError(
            f"{database} is from a newer MLflow than the installed {mlflow.__version__}. "
            f"Upgrade MLflow again, or put the newest {database.name}.*.bak in its place."
        )
    # From here until the connection closes, nobody writes what the draft would lack.
    live.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    backup = database.with_name(f"{database.name}.{revision or 'unversioned'}.bak")
    with _draft_of(database) as draft:
        _copy(live, draft)
        shutil.copymode(database, draft)
        draft.replace(backup)
        _copy(live, draft)
        try:
            _upgrade(draft)
        except Exception as error:
            raise UserError(
                f"{database} could not be migrated to MLflow {mlflow.__version__}, and is unchanged "
                f"({one_line(error)}). Check the free space, or install the MLflow that wrote it."
            ) from None
        with closing(sqlite3.connect(draft)) as migrated:
            migrated.backup(live)  # one transaction, and whoever has the file open sees it
    print(f"{database} was migrated to MLflow {mlflow.__version__}. Its backup is {backup}.", file=sys.stderr)


def _revision(connection: sqlite3.Connection) -> str | None:
    if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchall():
        return None
    return connection.execute("SELECT max(version_num) FROM alembic_version").fetchall()[0][0]


@cache
def _known_revisions() -> list[str]:
    """Newest first."""
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(str(files("mlflow.store.db_migrations")))
    return [script.revision for script in scripts.walk_revisions()]


def _upgrade(database: Path) -> None:
    """The command `mlflow db upgrade`, in this process."""
    from mlflow.db import commands

    url = URL.create("sqlite", database=str(database)).render_as_string()
    commands.main(["upgrade", url], standalone_mode=False)


def _copy(source: sqlite3.Connection, path: Path) -> None:
    with closing(sqlite3.connect(path)) as target:
        source.backup(target)


@contextmanager
def _draft_of(database: Path) -> Iterator[Path]:
    draft = database.with_name(f".{database.name}.new")

    def clear() -> None:
        for leftover in database.parent.glob(f"{draft.name}*"):
            leftover.unlink()

    clear()
    try:
        yield draft
    finally:
        clear()
