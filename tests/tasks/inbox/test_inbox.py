"""The inbox without Prefect: flags remembered, files that wait, refusals, crashes and issue times."""

import os
import shlex
import sys
import time

import pandas as pd
import pytest

from data_lake import LakeError
from tasks.events.stated import Stated
from tasks.inbox import emptying, writing
from tasks.inbox.dating import when_written
from tasks.inbox.emptying import empty_inbox
from tasks.inbox.folders import IMPORTED, IMPORTING, REFUSED, Inbox, Taken
from tasks.monitoring import inbox as watching
from tasks.monitoring.inbox import inbox_problems
from tasks.workspace import Workspace

HOUR = pd.Timedelta(hours=1)


def meter(day, scale=1, extra=""):
    """A day of kW on UTC, neither of which it says."""
    rows = (f"2024-01-{day:02} {hour:02}:00,{(5000 + 40 * (hour % 7)) * scale}" for hour in range(24))
    return f"time,load{extra}\n" + "".join(f"{row}{',1' * bool(extra)}\n" for row in rows)


def hours(header, start, values):
    return f"time,{header}\n" + "".join(f"{start + at * HOUR},{one}\n" for at, one in enumerate(values))


class Desk:
    def __init__(self, folder, stlf):
        self.workspace = Workspace.create(folder / "my ws", "east", {"timezone": "Europe/Paris"})
        self.inbox, self.folder, self.stlf = Inbox(self.workspace.root, "east"), folder, stlf
        self.inbox.folder.mkdir(parents=True)

    def run(self, *arguments):
        done = self.stlf(*arguments, "--workspace", self.workspace.root)
        assert done.code == 0, done.err

    def by_hand(self, text, *flags, name="first.csv"):
        (self.folder / name).write_text(text)
        self.run("import", self.folder / name, *flags)

    def drop(self, text, name="meter.csv", age_seconds=90):
        path = self.inbox.folder / name
        path.write_text(text)
        os.utime(path, (time.time() - age_seconds,) * 2)
        return path

    def ingest(self):
        return "\n".join(empty_inbox(self.workspace, "east"))

    def stored(self, column="load_mw", as_of=None):
        return self.workspace.lake.history("east", as_of).set_index("timestamp")[column].dropna()

    def texts(self, stage):
        return [one.path.read_text() for one in self.inbox.taken(stage)]

    def problems(self):
        return [one.message for one in inbox_problems(self.workspace, "east")]

    def paste(self):
        [refused] = self.inbox.refusals()
        done = self.stlf(*shlex.split(refused.reason.read_text().splitlines()[-1])[1:])
        assert done.code == 0, done.err


@pytest.fixture
def new_desk(tmp_path, stlf):
    return Desk(tmp_path, stlf)


@pytest.fixture
def desk(new_desk):
    new_desk.by_hand(meter(15), "--unit", "kW", "--timezone", "UTC", "--force")
    return new_desk


def test_flags_are_remembered_and_files_of_one_name_are_all_kept(desk):
    desk.by_hand(meter(15), "--unit", "MW", "--dry-run", "--force")
    for day in (16, 17):
        desk.drop(meter(day))
        assert "--unit kW --timezone UTC" in desk.ingest()
    assert desk.stored()["2024-01-17 00:00Z"] == 5 and len(desk.stored()) == 72
    assert desk.texts(IMPORTED) == [meter(16), meter(17)] and not desk.inbox.has_files()
    assert desk.workspace.lake.imports("east")[-1].label == "inbox/meter.csv"
    desk.run("undo")
    assert desk.ingest() == "" and len(desk.stored()) == 48


def test_a_file_is_checked_once(desk, monkeypatch):
    checks, findings = [], Stated.findings
    monkeypatch.setattr(Stated, "findings", lambda *given: checks.append(given) or findings(*given))
    desk.drop(meter(16))
    assert "24 new values" in desk.ingest() and len(checks) == 1


def test_the_flags_of_an_undone_import_are_forgotten(desk):
    desk.by_hand(meter(16), "--unit", "MW", "--force")
    desk.run("undo")
    desk.drop(meter(16))
    desk.ingest()
    assert desk.stored()["2024-01-16 00:00Z"] == 5


def test_each_file_of_a_command_keeps_its_own_columns(new_desk):
    desk, start = new_desk, pd.Timestamp("2024-01-15", tz="UTC")
    (desk.folder / "plan.csv").write_text(hours("Ovens", start, [1, 2, 3]))
    desk.by_hand(meter(15), desk.folder / "plan.csv", "--unit", "kW", "--input", "plant=Ovens")
    desk.drop(meter(16))
    desk.drop(hours("Ovens", start + 3 * HOUR, [4, 5]), "other.csv")
    desk.ingest()
    assert desk.stored("input:plant").tolist() == [1, 2, 3, 4, 5] and len(desk.stored()) == 48


def test_names_tell_observations_from_forecasts_with_the_same_headers(new_desk):
    desk, start = new_desk, pd.Timestamp("2024-01-15", tz="UTC")
    desk.by_hand(hours("temp_c", start, [1, 2]), name="seen_15.csv")
    desk.by_hand(hours("temp_c", start, [2, 3]), "--column", "temperature_forecast=temp_c", name="due_15.csv")
    desk.drop(hours("temp_c", start + 2 * HOUR, [3, 4]), "seen_16.csv")
    assert "Flags" not in desk.ingest()  # that one had none
    assert desk.stored("temperature_c").tolist() == [1, 2, 3, 4]


def test_a_layout_with_another_column_keeps_its_flags_unless_it_reads_without_them(new_desk):
    desk = new_desk
    desk.by_hand(meter(15), "--unit", "kW")
    desk.drop(meter(16, extra=",status"))
    assert "24 new values" in desk.ingest()
    desk.by_hand(meter(17).replace("load", "kW"), "--timezone", "UTC")
    desk.drop(meter(18, extra=",status").replace("load", "kW"))
    assert "not the same" in desk.ingest()
    desk.paste()
    assert desk.stored()["2024-01-18 00:00Z"] == 5


def test_a_refused_file_stops_no_other_and_force_is_not_remembered(desk):
    desk.drop(meter(15, scale=1000), "it's wrong.csv", age_seconds=200)
    desk.drop(meter(16))
    desk.ingest()
    assert len(desk.stored()) == 48 and desk.stored().max() < 6
    [problem] = desk.problems()
    assert "--force" in problem and desk.texts(REFUSED) == [meter(15, scale=1000)]
    desk.paste()
    assert desk.stored().max() > 5000 and not desk.problems()


def test_an_unknown_layout_is_asked_about_once(new_desk):
    desk = new_desk
    desk.drop(meter(15))
    assert "does not say its unit" in desk.ingest()
    desk.paste()
    desk.drop(meter(16))
    desk.ingest()
    assert len(desk.stored()) == 48 and not desk.problems()


@pytest.mark.parametrize("remedy", ["send again", "mend", "delete"])
def test_a_refusal_is_open_until_it_is_dealt_with(desk, remedy, monkeypatch):
    desk.drop("<html>Sign in</html>\n")
    desk.ingest()
    assert desk.ingest() == "" and "web page" in desk.problems()[0]
    [refused] = desk.inbox.refusals()
    monkeypatch.setattr(writing, "QUIET_SECONDS", 0)
    if remedy == "delete":
        refused.path.unlink()
    elif remedy == "mend":
        refused.path.write_text(meter(16))
    else:
        desk.drop(meter(16))
    desk.ingest()
    assert not desk.problems() and len(desk.stored()) == (24 if remedy == "delete" else 48)


def test_files_that_are_being_written_wait(new_desk, monkeypatch):
    desk = new_desk
    names = ["a.csv.crdownload", "b.csv", "b.csv.part", "c.xlsx", "~$c.xlsx", "d.csv", ".~lock.d.csv#"]
    paths = [desk.drop(meter(16), name) for name in [*names, ".e.csv.Xy12", "Thumbs.db", "open.csv"]]
    paths += [desk.drop(meter(16)[:-3], "cut.csv", 20), desk.drop(meter(16), "growing.csv", 0)]
    monkeypatch.setattr(writing.time, "sleep", lambda _: paths[-1].touch())
    with (desk.inbox.folder / "open.csv").open("a"):
        if sys.platform != "linux":
            paths[-3].touch()
        assert desk.ingest().count("waits") == 8
    assert all(path.exists() for path in paths) and not desk.problems()
    monkeypatch.setattr(watching, "_LONGEST_WAIT_HOURS", 0)
    assert any("~$c.xlsx beside it" in problem for problem in desk.problems())


def test_a_file_just_copied_in_is_waited_for_and_one_that_goes_on_is_read_again(desk, monkeypatch):
    monkeypatch.setattr(writing, "QUIET_SECONDS", 0.2)
    lines = meter(16).splitlines(keepends=True)
    desk.drop("".join(lines[:13]), age_seconds=0)
    assert "12 new values" in desk.ingest()
    with desk.inbox.taken(IMPORTED)[0].path.open("a") as file:
        file.writelines(lines[13:])
    assert "12 new values" in desk.ingest()
    desk.inbox.taken(IMPORTED)[0].path.touch()  # as `cp -r` of the workspace does
    assert desk.ingest() == "" and desk.texts(IMPORTED) == [meter(16)]


@pytest.mark.parametrize("stop", [(emptying, "_store"), (Taken, "move_to")], ids=["before", "after"])
def test_a_crash_around_the_write_neither_loses_nor_doubles(desk, monkeypatch, stop):
    def fail(*_):
        raise LakeError("The disk is full.")

    desk.drop(meter(16))
    with monkeypatch.context() as patch, pytest.raises(LakeError):
        patch.setattr(*stop, fail)
        desk.ingest()
    assert desk.texts(IMPORTING) == [meter(16)]
    desk.by_hand(meter(14), "--unit", "kW", "--timezone", "UTC")
    desk.drop(meter(17))
    desk.ingest()
    assert desk.texts(IMPORTED) == [meter(16), meter(17)]
    assert len(desk.workspace.lake.imports("east")) == 4 and len(desk.stored()) == 96


def test_a_file_that_kills_two_ingests_is_set_aside(desk):
    desk.inbox.take(desk.drop(meter(16))).path.with_name(".tries").write_text("..")
    assert "were killed" in desk.ingest() and desk.texts(REFUSED) == [meter(16)]


def test_a_forecast_dates_from_its_writing_and_never_becomes_an_observation(new_desk):
    desk, written = new_desk, pd.Timestamp.now("UTC").floor("h") - 29.5 * HOUR
    age_seconds, start = time.time() - written.timestamp(), written.floor("h")
    desk.drop(hours("temp_c", start - HOUR, [5, 6, 7, 8]), "a.csv", age_seconds)
    desk.drop(hours("temp_c", start + 2 * HOUR, [7]), "b.csv", age_seconds + 600)
    desk.drop(hours("load_mw,operator_forecast_mw", start - HOUR, ["9,9", "0,8"]), "c.csv", age_seconds)
    desk.ingest()
    assert desk.stored("temperature_c").tolist() == [5] and desk.stored().tolist() == [9]
    for column, before, after in [
        ("temperature_forecast_c", [7], [6, 7, 8]),
        ("operator_forecast_mw", [9], [9, 8]),
    ]:
        assert desk.stored(column, written - HOUR / 60).tolist() == before
        assert desk.stored(column, written + HOUR / 60).tolist() == after
    assert desk.workspace.lake.imports("east")[0].at > written + 29 * HOUR


def test_a_time_of_writing_that_cannot_be_true_is_not_believed():
    now = pd.Timestamp("2024-01-20", tz="UTC")
    rows = pd.DataFrame({"timestamp": [now - 5 * HOUR]})
    assert when_written(rows, pd.Timestamp("1980", tz="UTC"), now) == now
    assert when_written(rows, now + HOUR, now) == now
    assert when_written(rows.assign(load_mw=1), now - 9 * HOUR, now) == now - 4 * HOUR


def test_what_no_ingest_takes_is_told(new_desk):
    inbox = new_desk.inbox.folder.parent
    for name in ("esat/a.csv", "b.csv", "east/2024/c.csv", "gone/imported/d.csv"):
        (inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (inbox / name).write_text(meter(15))
    found = [one.path for one in inbox_problems(new_desk.workspace, "east")]
    assert found == ["inbox/east/2024", "inbox/b.csv", "inbox/esat"]
