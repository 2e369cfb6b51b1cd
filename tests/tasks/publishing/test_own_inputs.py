"""A user's own inputs on a morning: first the checks alone, then from the retrain to the report."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from tasks.events.settings import Event
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tasks.report.page import write_report
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.training.own_inputs import ruled_out
from tests.copies import published, retrained
from tests.synthetic import synthetic_history

SITE, DAY = Site("America/New_York", "US"), date(2014, 4, 11)
ISSUE, BEGINS = SITE.issued_at(DAY), SITE.start_of(DAY)
PLANT, OPERATOR = "input:plant", "input:operator"


def with_a_plant():
    history, rng = synthetic_history(days=101), np.random.default_rng(0)
    hours = len(history)
    plant = np.repeat(rng.choice([0.0, 40, 80], hours), rng.integers(3, 30, hours))[:hours]
    inputs = {PLANT: plant, OPERATOR: history["load_mw"] + plant + rng.normal(0, 10, hours)}
    return history.assign(load_mw=history["load_mw"] + plant, **inputs)


TRUTH = with_a_plant()
HOURS = TRUTH["timestamp"]


def known_from(folder, *frames, events=()):
    lake = Lake(folder)
    for frame in frames:
        lake.add("east", frame, source="test", now=ISSUE + timedelta(days=9))
    return Known.of("east", SITE, ISSUE, lake.ledger("east"), 1095, events)


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """morning(columns) -> the published table, by a ridge that was fitted on sound data."""
    sound = known_from(tmp_path_factory.mktemp("lake"), TRUTH)
    earlier, holdout = sound.split(28, 22)
    model = create_model("ridge", SITE).fit(earlier)
    record = forecast_days({"ridge": model}, holdout, holdout.days)

    def publish(columns, events=()):
        known = known_from(tmp_path_factory.mktemp("lake"), TRUTH.assign(**columns), events=events)
        outlook = read_outlook(known, DAY)
        attempt = Attempt(model.predict(outlook.frame, DAY), model, record, None, False, [])
        return forecast_table(Draft(known, outlook, DAY, attempt, no_forecasts()))

    return publish


@pytest.fixture(scope="module")
def sound(morning):
    return morning({})


@pytest.mark.parametrize(
    ("column", "values", "said", "widening"),
    [
        (PLANT, TRUTH[PLANT].where(HOURS < BEGINS), "plant has no value for 24 hours of the day", 2),
        (PLANT, TRUTH[PLANT].where(HOURS < BEGINS, 80_000), "plant is far outside the 0 to 80", 3),
        (PLANT, TRUTH[PLANT].mask(HOURS.between(ISSUE - timedelta(1), ISSUE)), "of the newest load", 1.5),
        (OPERATOR, TRUTH[OPERATOR].where(HOURS < BEGINS), "operator has no value for 24 hours", 1.1),
        (OPERATOR, TRUTH[OPERATOR].where(HOURS < BEGINS, 850), "operator is unusually far from the model", 3),
    ],
)
def test_a_fault_in_an_input_degrades_and_widens(morning, sound, column, values, said, widening):
    table = morning({column: values})
    assert (sound["status"][0], table["status"][0]) == ("ok", "degraded") and said in table["reason"][0]
    assert (table["p95"] - table["p05"]).mean() > widening * (sound["p95"] - sound["p05"]).mean()
    actual_mw = TRUTH["load_mw"][HOURS >= BEGINS].to_numpy()
    assert ((table["p05"] <= actual_mw) & (actual_mw <= table["p95"])).mean() > 0.7


def test_an_input_that_is_new_has_stopped_or_comes_late_is_ruled_out(tmp_path):
    plant = TRUTH[PLANT]
    new, stopped = plant.where(ISSUE - timedelta(5) < HOURS), plant.where(ISSUE - timedelta(16) > HOURS)
    late = pd.DataFrame({"timestamp": HOURS, "input:late": plant, "issued_at": HOURS - timedelta(hours=6)})
    known = known_from(tmp_path, TRUTH.assign(**{"input:new": new, "input:stopped": stopped}), late)
    reasons = {name: verdict.reason for name, verdict in ruled_out(known, *known.split(28, 14)).items()}
    assert reasons == {
        "input:late": "it was known by 09:00 of the day before on only 0 of the last 14 days",
        "input:new": "it is too new: the last 14 days are held out, and it has none before",
        "input:stopped": "it has no value in the last 14 days",
    }


def test_from_the_retrain_to_the_report_and_back(make_workspace, no_charts):
    import mlflow.pyfunc

    workspace, now = make_workspace(TRUTH.drop(columns=[PLANT, OPERATOR])), pd.Timestamp.now("UTC")
    noise = np.random.default_rng(1).normal(size=len(HOURS))
    for columns in ({PLANT: TRUTH[PLANT]}, {"input:noise": noise}):
        workspace.lake.add("east", pd.DataFrame({"timestamp": HOURS, **columns}), source="import", now=now)
    night = retrained(workspace, "2014-04-10T02:00")
    assert night.version.inputs == (PLANT,) and "does not use your input noise" in night.notes[0]
    assert Tracker(workspace, "east").runs("retrain")[0].data.params["own_inputs"] == "plant"
    table = pd.read_parquet(published(workspace).path, partitioning=None)
    assert table["status"][0] == "ok"
    page = write_report(workspace, "east", ISSUE)[0].read_text()
    assert "<b>plant</b> is used" in page and "<b>noise</b> is not used" in page

    registry = Registry(workspace, "east")
    served = mlflow.pyfunc.load_model(registry.client.download_artifacts(night.version.run_id, "model"))
    assert np.allclose(served.predict(TRUTH)["forecast_mw"], table["forecast_mw"], atol=1)

    workspace.lake.undo("east", 2, now=now)
    assert registry.champion().number == night.version.number
    workspace.lake.undo("east", 1, now=now)
    assert registry.champion() is None


@pytest.mark.parametrize("carried_mw", [0, 30])
def test_a_second_opinion_that_carries_a_stated_change_is_pointed_out(morning, carried_mw):
    opinion = TRUTH[OPERATOR] + carried_mw * (HOURS >= BEGINS)
    first = morning({OPERATOR: opinion}, [Event(name="Kiln", start=DAY, change_mw=30)]).iloc[0]
    assert (first["status"] == "degraded") == ("counts twice" in first["reason"]) == bool(carried_mw)
