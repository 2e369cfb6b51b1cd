"""Where an intraday update, the week ahead, events and an undo meet."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from flows.publish import publish
from tasks.explaining.remade import Remade
from tasks.monitoring.health import check
from tasks.monitoring.leads import LEAD_SCORES, update_lead_scores
from tasks.publishing.caveats import STRANGE_INPUT, Caveat
from tasks.publishing.issuing import forecast_table, read_outlook
from tasks.publishing.updating import updated
from tasks.report.index import _standing
from tasks.workspace import Workspace
from tests.tasks.events.mornings import changed, event
from tests.tasks.publishing.test_week_ahead import DAY, HISTORY, draft_in, run, week_of, widths

_KILN = '\n[[regions.east.events]]\nname = "Kiln"\nstart = 2014-04-11\nchange_mw = 200\n'


def add(workspace, frame):
    workspace.lake.add("east", frame, source="import", now=pd.Timestamp.now("UTC"))


def undo(workspace):
    workspace.lake.undo("east", None, now=pd.Timestamp.now("UTC"))


def in_the_evening(draft):
    known = draft.known
    as_of = known.as_of + pd.Timedelta(hours=9)
    known = known.of("east", known.site, as_of, known.ledger.with_load(None), 1095, known.effects.stated)
    return replace(draft, known=known, outlook=read_outlook(known, DAY))


def test_a_change_stated_in_the_afternoon_is_no_surprise_the_next_morning(trained):
    add(trained, changed(event(change_mw=200), plus=200, history=HISTORY))
    morning = run(trained, "09:00")
    with (trained.root / "stlf.toml").open("a") as settings:
        settings.write(_KILN)
    workspace = Workspace.open(trained.root)
    assert "Kiln" in run(workspace, "15:00").reason
    later = publish(str(workspace.root), None, f"{DAY}T09:00")["east"]
    assert later.status == "ok", later.reason
    assert not Remade.of_rows(workspace, "east", morning.forecast).known.effects
    assert Remade.of(workspace, "east", DAY).known.effects


def test_undoing_what_only_an_update_read_leaves_the_morning_to_be_scored(trained):
    morning = run(trained, "09:00")
    afternoon = HISTORY[HISTORY["timestamp"].between("2014-04-10T15:00Z", "2014-04-10T18:00Z")]
    add(trained, afternoon.assign(load_mw=afternoon["load_mw"] + 10))
    run(trained, "15:00")
    undo(trained)
    assert run(trained, "16:00").changed
    scored = trained.lake.forecasts.read("east", updates=False)
    assert set(scored["issued_at"]) == set(morning.forecast["issued_at"])


def test_a_week_from_withdrawn_weather_is_pointed_out_until_it_is_replaced(trained, stlf):
    later = HISTORY[HISTORY["timestamp"].between("2014-04-14", "2014-04-16")].drop(columns="load_mw")
    add(trained, later.assign(temperature_c=later["temperature_c"] + 4))
    run(trained, "09:00")
    where, said = ("--workspace", trained.root), f"The week ahead from {DAY} was made from withdrawn values"
    assert said in " ".join(stlf("undo", *where).out.split())
    assert said in stlf("forecast", "--date", DAY, "--days", 7, *where).err
    now = trained.moment("2014-04-10T10:00", "east")
    assert [problem.kind for problem in check(trained, "east", now).problems] == ["withdrawn"]
    assert _standing(trained, "east", now).state == "withdrawn"
    run(trained, "09:00")
    assert not stlf("forecast", "--date", DAY, "--days", 7, *where).err
    assert not check(trained, "east", now).problems


def test_the_rest_of_today_in_a_late_first_run_is_scored_as_an_update(trained):
    run(trained, "21:00")
    now = trained.moment("2014-04-20T09:00", "east")
    update_lead_scores(trained, "east", now)
    assert (
        trained.lake.read_table("east", LEAD_SCORES).query("lead_days == 0")["is_update"].tolist()
        == [True] * 3
    )

    trained.lake.forget(
        "east", start=HISTORY["timestamp"].iloc[24 * 99], end=now, now=pd.Timestamp.now("UTC")
    )
    update_lead_scores(trained, "east", now)
    assert trained.lake.read_table("east", LEAD_SCORES).empty


def test_load_that_goes_unused_does_not_narrow_the_rest_of_today(tmp_path):
    draft, nothing = draft_in(tmp_path)
    evening, strange = in_the_evening(draft), [Caveat(STRANGE_INPUT, status="degraded")]
    early, late = (week_of(one, nothing, strange).query("lead_days == 0").tail(6) for one in (draft, evening))
    assert widths(late)[0] == pytest.approx(widths(early)[0], rel=0.02)


def test_an_update_keeps_its_band_where_a_stated_change_takes_the_load_below_zero(tmp_path):
    farm = {"name": "Wind farm", "start": date(2014, 4, 1), "change_mw": -3000}
    history = changed(event(**farm), plus=-3000, history=HISTORY)
    evening = in_the_evening(draft_in(tmp_path, history, events=[farm])[0])
    table = forecast_table(evening)
    update = updated(evening, table)
    assert (update["forecast_mw"] < 0).all() and "updated" in update["reason"][0]
    np.testing.assert_allclose(update["forecast_mw"] - update["p05"], table["forecast_mw"] - table["p05"])


def test_two_regions_with_an_event_in_one_over_a_clock_change(make_workspace, stlf, tmp_path):
    """Both are fallbacks, and 9 March has 23 hours."""
    workspace = make_workspace(HISTORY.head(70 * 24), regions=("west", "east"), daily_energy=True)
    with (workspace.root / "stlf.toml").open("a") as settings:
        settings.write(_KILN.replace("04-11", "03-09"))
    made = publish(str(workspace.root), None, "2014-03-08T15:00")
    assert not made["east"].warnings and not made["west"].warnings
    east_mwh, west_mwh = (
        workspace.lake.read_table(name, "daily_totals")["energy_mwh"][0] for name in ("east", "west")
    )
    assert east_mwh - west_mwh == pytest.approx(23 * 200)

    def by_region(*command):
        output = tmp_path / "answer.parquet"
        done = stlf(*command, "--date", "2014-03-09", "--workspace", workspace.root, "--output", output)
        assert done.code == 0, done.err
        rows = pd.read_parquet(output).set_index(["region", "timestamp"]).filter(like="_mw")
        return rows.loc["east"] - rows.loc["west"]

    apart = by_region("explain")
    assert len(apart) == 23
    np.testing.assert_allclose(apart[["forecast_mw", "events_mw"]], 200)
    apart = by_region("forecast", "--days", 3, "--warmer", 3)
    assert len(apart) == 71
    np.testing.assert_allclose(apart[["forecast_mw", "what_if_mw"]], 200)
