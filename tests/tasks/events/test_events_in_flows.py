"""An event from stlf.toml to the publication, the retrain, MLflow and the scores."""

import numpy as np
import pandas as pd

from flows.publish import publish
from flows.retrain import retrain
from tasks.events.settings import from_json
from tasks.history.provenance import published_events
from tasks.monitoring.health import check
from tasks.monitoring.scoring import SCORES, update_scores
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.stored_model import fetch_model
from tasks.workspace import Workspace
from tests.synthetic import synthetic_history
from tests.tasks.events.mornings import DAY, bias, changed, during, event

_EVENTS = """
[[regions.east.events]]
name = "Smelter"
start = 2014-04-11
change_mw = 900

[[regions.east.events]]
name = "Storm"
start = 2014-04-11T18:00:00
end = 2014-04-11T22:00:00
ignore = true
"""


def test_a_stated_change_goes_through_every_flow(trained, no_charts):
    real = changed(event(change_mw=900), plus=900, history=synthetic_history(days=120))
    trained.lake.add("east", real, source="test", now=pd.Timestamp.now("UTC"))
    with (trained.root / "stlf.toml").open("a") as settings:
        settings.write(_EVENTS)
    workspace, root = Workspace.open(trained.root), str(trained.root)
    events = workspace.settings.regions["east"].events

    published = publish(root, as_of="2014-04-10T09:00")["east"]
    assert published.status == "ok" and abs(bias(published.forecast, real)) < 0.02
    assert list(from_json(published_events(workspace.lake, "east")[DAY])) == events

    night = retrain(root, as_of="2014-04-13T02:00", models=["ridge"])["east"]
    assert night.outcome == "is champion"
    client = Registry(workspace, "east").client
    assert list(fetch_model(client, night.version).events) == events
    run = next(one for one in Tracker(workspace, "east").runs("retrain") if "events" in one.data.params)
    client.download_artifacts(run.info.run_id, "events.json", root)
    assert list(from_json((trained.root / "events.json").read_text())) == events

    later = publish(root, as_of="2014-04-13T09:00")["east"]
    assert later.status == "ok" and abs(bias(later.forecast, real)) < 0.02

    now = workspace.moment("2014-04-13T10:00", "east")
    update_scores(workspace, "east", now)
    scored = real[during(real, event()) & ~during(real, events[1])]
    np.testing.assert_allclose(workspace.lake.read_table("east", SCORES)["actual_mw"], scored["load_mw"])
    assert check(workspace, "east", now).problems == []
