"""A feed whose newest hours are always rough makes no morning `degraded` by that alone."""

from datetime import date, timedelta

import pytest

from data_lake import Lake
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tests.synthetic import synthetic_history

SITE, DAY = Site("America/New_York", "US"), date(2014, 4, 11)
ISSUE = SITE.issued_at(DAY)
TRUTH = synthetic_history(days=120, weather=False)


@pytest.mark.parametrize(
    ("factor", "silent_days", "status", "words"),
    [
        (1.15, 0, "ok", "7 hours of load went unused"),
        (0.3, 0, "ok", "provisional"),
        (1.15, 1, "degraded", "24 hours"),
    ],
)
def test_rough_hours_are_neither_late_nor_flagged(factor, silent_days, status, words, tmp_path):
    lake = Lake(tmp_path)
    for back in range(3, silent_days - 1, -1):
        now = ISSUE - timedelta(days=back)
        sent = TRUTH[TRUTH["timestamp"] < now].copy()
        sent.loc[sent.index[-7:], "load_mw"] *= factor
        lake.add("east", sent, source="feed", now=now, live=True)
    known = Known("east", SITE, ISSUE, lake.ledger("east"), lake.history("east", ISSUE, clean=True), 1095)
    earlier, holdout = known.split(28, 7)
    model, outlook = create_model("ridge", SITE).fit(earlier), read_outlook(known, DAY)
    record = forecast_days({"ridge": model}, holdout, holdout.days)
    attempt = Attempt(model.predict(outlook.frame, DAY), model, record, None, False, [])
    table = forecast_table(Draft(known, outlook, DAY, attempt, no_forecasts()))
    assert table["status"][0] == status and words in table["reason"][0], table["reason"][0]
