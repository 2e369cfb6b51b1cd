"""The inbox through `stlf ingest`, with Prefect and a webhook."""

import json
import os
import time

from tasks.workspace import Workspace
from tests.support import webhook
from tests.synthetic import synthetic_history


def test_an_ingest_imports_refuses_and_alerts_once_for_each_file(tmp_path, stlf, prefect_server, monkeypatch):
    assert stlf("init", tmp_path, "--region", "east", "--timezone", "UTC").code == 0
    where = "--workspace", tmp_path

    def drop(name, text):
        (tmp_path / "inbox/east" / name).write_text(text)
        os.utime(tmp_path / "inbox/east" / name, (time.time() - 90,) * 2)

    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        drop("bad.csv", "<html>Sign in</html>\n")
        drop("good.csv", synthetic_history(days=2).to_csv(index=False))
        first = stlf("ingest", *where)
        assert first.code == 0 and "bad.csv was refused" in first.out and "It is import 1" in first.out
        drop("bad.csv", "")
        assert stlf("ingest", *where).code == 0
    assert [(alert["kind"], "web page" in alert["text"]) for alert in hook.received] == [
        ("inbox", True),
        ("inbox", False),
    ]
    assert len(Workspace.open(tmp_path).lake.history("east")) == 48
    problems = json.loads(stlf("status", "--json", *where).out)["regions"]["east"]["problems"]
    assert [problem["kind"] for problem in problems].count("inbox") == 2
