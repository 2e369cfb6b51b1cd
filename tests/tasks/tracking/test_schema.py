"""mlflow.db from another version of MLflow: real databases, made by MLflow's own migrations."""

import shutil
import sqlite3
from contextlib import closing
from importlib.resources import files

import pytest
from alembic import command
from alembic.config import Config
from mlflow.store.tracking.dbmodels.initial_models import Base as FirstTables
from sqlalchemy import create_engine

from tasks.errors import UserError
from tasks.tracking import schema
from tasks.tracking.store import connect
from tasks.workspace import Workspace

OLD = schema._known_revisions()[6]


def dump(database):
    with closing(sqlite3.connect(database)) as connection:
        return list(connection.iterdump())


def change(database, script):
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(script)


@pytest.fixture(scope="module")
def old_database(tmp_path_factory):
    database, config = (
        tmp_path_factory.mktemp("old") / "mlflow.db",
        Config(str(files("mlflow.store.db_migrations") / "alembic.ini")),
    )
    config.set_main_option("script_location", str(files("mlflow.store.db_migrations")))
    config.set_main_option("sqlalchemy.url", f"sqlite:///{database}")
    engine = create_engine(f"sqlite:///{database}")
    FirstTables.metadata.create_all(engine)
    engine.dispose()
    command.upgrade(config, OLD)
    change(
        database,
        "INSERT INTO experiments (experiment_id, name, artifact_location, lifecycle_stage) "
        "VALUES (1, 'mine', 'file:///nowhere', 'active');"
        "INSERT INTO registered_models (name, creation_time) VALUES ('stlf-east', 1)",
    )
    return database


@pytest.fixture
def old(tmp_path, old_database):
    workspace = Workspace.create(tmp_path / "desk? 100%", "east", {"timezone": "UTC"})
    shutil.copy(old_database, workspace.root / "mlflow.db")
    return workspace


def test_an_older_database_is_backed_up_and_migrated_once(old, old_database, capsys):
    for _ in range(2):
        client = connect(old)
        assert client.get_experiment_by_name("mine").experiment_id == "1"
        assert client.get_registered_model("stlf-east").creation_timestamp == 1
    backup = old.root / f"mlflow.db.{OLD}.bak"
    assert dump(backup) == dump(old_database)
    assert capsys.readouterr().err.count(str(backup)) == 1
    assert sorted(file.name for file in old.root.glob("*mlflow*")) == ["mlflow.db", backup.name]


@pytest.mark.parametrize(("cut", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, UserError)])
def test_a_migration_that_is_cut_off_changes_nothing(old, old_database, monkeypatch, cut, seen):
    def half(draft):
        change(draft, "DROP TABLE experiments")
        raise cut

    with monkeypatch.context() as patch, pytest.raises(seen):
        patch.setattr(schema, "_upgrade", half)
        connect(old)
    assert dump(old.root / "mlflow.db") == dump(old_database)
    (old.root / ".mlflow.db.new").write_text("what a kill leaves")
    assert connect(old).get_experiment_by_name("mine")


def test_a_newer_database_is_refused_and_left_alone(old):
    database = old.root / "mlflow.db"
    change(database, "UPDATE alembic_version SET version_num = 'ffffffffffff'")
    before = database.read_bytes()
    with pytest.raises(UserError, match=r"from a newer MLflow .* Upgrade MLflow"):
        connect(old)
    assert database.read_bytes() == before
