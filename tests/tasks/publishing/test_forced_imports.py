"""A mistake that was forced in, as its user sees it."""

import pandas as pd

from tests.copies import MORNING
from tests.support import webhook
from tests.synthetic import synthetic_history


def test_a_week_of_kilowatts_is_degraded_alerts_and_leaves_no_trace_once_undone(trained, stlf, monkeypatch):
    here, file = ("--workspace", trained.root), trained.root / "week.csv"
    week = synthetic_history(days=120).set_index("timestamp")["2014-04-03T13:00Z":"2014-04-10T12:00Z"]
    (1000 * week["load_mw"]).to_csv(file)

    def run(command, as_of=MORNING, *flags):
        return stlf(command, *here, "--as-of", as_of, *flags)

    def current():
        return trained.lake.forecasts.read("east").drop(columns="issued_at")

    run("publish")
    sound = current()
    assert stlf("import", file, *here, "--force").code == 0

    reissue = run("publish", "2014-04-10T09:10")
    assert "load is far outside what is usual here" in reissue.out
    pd.testing.assert_frame_equal(current(), sound)
    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        run("score", "2014-04-10T09:10")
    assert [alert["kind"] for alert in hook.received] == ["degraded"]
    assert run("status", "2014-04-10T09:10").code == 1

    stlf("undo", *here)
    assert run("status", "2014-04-10T09:10").code == 0
    stlf("undo", 2, *here)

    run("publish", "2014-04-10T09:20", "--force")
    assert set(current()["status"]) == {"degraded"}
    assert run("status", "2014-04-10T09:20").code == 1

    assert stlf("undo", *here).code == 0
    run("publish")  # as of an earlier moment, and without --force
    pd.testing.assert_frame_equal(current(), sound)
    assert run("status", "2014-04-10T09:20").code == 0
