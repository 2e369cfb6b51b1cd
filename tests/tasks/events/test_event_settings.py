from datetime import UTC, datetime

import pytest

from tasks.errors import UserError
from tasks.events.settings import FOR_GOOD, from_json, to_json
from tasks.settings import load_settings

ZONE = "America/New_York"


@pytest.fixture
def read(tmp_path):
    def events_of(*events, header="[[regions.east.events]]"):
        tables = "".join(f"{header}\n{one.replace('; ', chr(10))}\n" for one in events)
        (tmp_path / "stlf.toml").write_text(f'[regions.east]\ntimezone = "{ZONE}"\n{tables}', "utf-8")
        return load_settings(tmp_path / "stlf.toml").regions["east"].events

    return events_of


def utc(*parts):
    return datetime(2026, *parts, tzinfo=UTC)


def test_dates_are_whole_local_days_and_times_are_moments(read):
    events = read(
        "name = 'Fête \"<b>\"'; start = 2026-03-08",
        "name = 'Centre'; start = '2026-01-01'; change_mw = 40",
        "name = 'Storm'; start = 2026-02-03T14:00:00; end = 2026-02-05T00:00:00; ignore = true",
        "name = 'Works'; start = 2026-11-01T01:30:00; end = 2026-11-01T01:30:00-05:00; change_pct = -5",
        "name = 'Fair'; start = 2026-02-01; end = 2026-03-07",
    )
    assert [(one.kind, *one.span(ZONE)) for one in events] == [
        ("named", utc(3, 8, 5), utc(3, 9, 4)),
        ("change", utc(1, 1, 5), FOR_GOOD),
        ("ignore", utc(2, 3, 19), utc(2, 5, 5)),
        ("change", utc(11, 1, 5, 30), utc(11, 1, 6, 30)),
        ("named", utc(2, 1, 5), utc(3, 8, 5)),
    ]
    assert set(from_json(to_json(events))) == set(events)


A, B = "name = 'A'; start = 2026-04-20", "name = 'B'; start = 2026-04-19; end = 2026-04-21"


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([f"{A}; chang_mw = 4"], "\"A\" has 'chang_mw', which is no key of an event. Write change_mw"),
        ([f"{A}; end = 2026-04-19"], '"A" ends before it starts'),
        ([f"{A}; change_mw = 4; change_pct = 1"], "both change_mw and change_pct"),
        ([f"{A}; change_mw = 4; ignore = true"], "both change_mw and ignore"),
        ([f"{A}; change_pct = -101"], "below -100"),
        ([f"{A}; change_pct = -100"], "has no end"),
        ([f"{A}; ignore = true"], "has no end"),
        ([f"{A}; change_mw = nan"], "events[no. 1].change_mw: Input should be a finite number"),
        ([B, f"{A}; change_mw = '40 MW'"], "events[no. 2].change_mw: Input should be a valid number"),
        (["start = 2026-04-20"], "events[no. 1].name is missing"),
        (["name = ' '; start = 2026-04-20"], "name is one line"),
        (['name = "a\\nb"; start = 2026-04-20'], "name is one line"),
        (["name = 'A'; start = '20 April'"], "Write it like 2026-04-20"),
        (["name = 'A'; start = 14:00:00"], "Write it like 2026-04-20"),
        ([f"{A}; end = 9999-12-31"], "no date from 1900"),
        (["name = 'A'; start = 2026-03-08T02:30:00; change_mw = 1"], f"the clocks skip in {ZONE}"),
        ([A, B], '"A" (2026-04-20) overlaps "B" (2026-04-19 to 2026-04-21)'),
        ([f"{A}; change_mw = 4", "name = ' a'; start = 2027-01-01; change_mw = 4"], "count twice"),
        ([f"{A}; end = 2026-04-22; ignore = true", f"{B}; ignore = true"], "Join them"),
    ],
)
def test_a_mistake_gets_one_line(read, events, words):
    with pytest.raises(UserError) as refusal:
        read(*events)
    assert words in str(refusal.value) and "\n" not in str(refusal.value)


def test_single_brackets_are_explained(read):
    with pytest.raises(UserError, match="two pairs of brackets"):
        read(A, header="[regions.east.events]")
