from datetime import date

import pandas as pd
import pytest

from stlf_models.history.site import Site
from tasks.timetable import crons, last_issue_day, last_night


@pytest.mark.parametrize(
    ("issue_time", "morning", "watch"),
    [
        ("09:00", "0 9", "30 9"),
        ("10:45", "45 10", "15 11"),
        ("23:45", "45 23", "15 0"),
        ("24:00", "0 0", "30 0"),
    ],
)
def test_cron_lines_follow_the_issue_time(issue_time, morning, watch):
    expected = {"nightly": "0 2 * * *", "morning": f"{morning} * * *", "watch": f"{watch} * * *"}
    assert crons(issue_time) == expected


@pytest.mark.parametrize(
    ("issue_time", "now", "day"),
    [("09:00", "08:59", 10), ("09:00", "09:00", 11), ("24:00", "00:00", 10), ("00:00", "00:00", 11)],
)
def test_the_day_that_is_due(issue_time, now, day):
    site = Site("Asia/Kolkata", issue_time=issue_time)
    assert last_issue_day(site, pd.Timestamp(f"2014-04-10 {now}", tz=site.timezone)) == date(2014, 4, day)


@pytest.mark.parametrize(("now", "night"), [("04-10 01:59", "04-09 02:00"), ("03-09 09:00", "03-09 03:00")])
def test_the_night_that_is_due(now, night):
    site = Site("America/New_York")
    now, night = (pd.Timestamp(f"2014-{time}", tz=site.timezone) for time in (now, night))
    assert last_night(site, now) == night
