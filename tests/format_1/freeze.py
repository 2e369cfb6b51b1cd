"""How workspace.tar.xz and forecast.csv were made. It is a record: they are never made again.

It was run in a checkout of release 1.0.0 (bbf3d8e), with that checkout as PYTHONPATH:

    python -P freeze.py /tmp/workspace OUTPUT_FOLDER
"""

import io
import re
import shutil
import sqlite3
import sys
import tarfile
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from flows.engine.runtime import start
from tasks.workspace import Workspace
from tests.synthetic import synthetic_history

SMALL = {
    "mhs-mlp": {"nets": 1, "hidden": 3, "improvisations": 10},
    "narx": {"nets": 1, "hidden": 3, "rounds": 1},
    "gaussian-process": {"most_days": 40},
    "direct-mlp": {"nets": 2, "hidden": 6, "steps": 200},
}


def made_up_history():
    """Until 2015-05-16, with roofs that lower the load in sunshine, and forecasts that err."""
    rng = np.random.default_rng(1)
    history = synthetic_history("2014-05-01", days=381).drop(columns="dew_point_c")
    local = history["timestamp"].dt.tz_convert("America/New_York")
    day = (local.dt.tz_localize(None) - pd.Timestamp("2014-05-01")).dt.days.to_numpy()
    height = np.cos(2 * np.pi * (local.dt.hour - 12) / 24) - 0.3 * np.cos(
        2 * np.pi * local.dt.day_of_year / 365
    )
    solar = 700 * height.clip(lower=0) * rng.uniform(0.3, 1, 381)[day]
    history = history.assign(
        load_mw=history["load_mw"] - 0.12 * solar,
        solar_wm2=solar,
        temperature_forecast_c=history["temperature_c"] + rng.normal(0, 1, 381)[day],
        solar_forecast_wm2=solar * rng.uniform(0.85, 1.15, 381)[day],
    )
    return history.round(dict.fromkeys(history.columns[1:], 1))


def add(archive, root, path):
    """Without the owner, and without the folders that MLflow notes a model's parts were copied from."""
    content = path.read_bytes()
    if path.name == "MLmodel":
        content = re.sub(rb"(?m)^( *(?:uri|model_code_path): )/.*/", rb"\1", content)
    member = tarfile.TarInfo(str(path.relative_to(root)))
    member.size = len(content)
    archive.addfile(member, io.BytesIO(content))


def pack(root, output):
    with closing(sqlite3.connect(root / "mlflow.db")) as database:
        # MLflow's unused default experiment names the current folder.
        moved = "UPDATE experiments SET artifact_location = ? WHERE name = 'Default'"
        database.execute(moved, [f"{root}/mlruns/0"])
        database.commit()
        database.execute("VACUUM")
    with tarfile.open(output / "workspace.tar.xz", "w:xz") as archive:
        for path in sorted(root.rglob("*")):
            if path.is_file() and not {".prefect", ".locks", "locks"} & set(path.parts):
                add(archive, root, path)


def freeze(root, output):
    region = {"timezone": "America/New_York", "holidays": "US"}
    settings = {"models": ["ensemble", "naive"], "holdout_days": 28, "model_settings": SMALL}
    workspace = Workspace.create(root, "east", region, **settings)
    workspace.lake.add("east", made_up_history(), source="made-up", now=pd.Timestamp("2015-05-18", tz="UTC"))
    start(root)
    from flows.publish import publish
    from flows.retrain import retrain
    from flows.score import score

    retrain(str(root), as_of="2015-05-09T02:00")
    for day in (9, 10, 11):
        publish(str(root), as_of=f"2015-05-{day:02}T09:00")
        score(str(root), as_of=f"2015-05-{day:02}T09:00")
    pack(root, output)
    shutil.copytree(root, root.with_name("copy"), ignore=shutil.ignore_patterns(".prefect"))
    publication = publish(str(root.with_name("copy")), as_of="2015-05-12T09:00")["east"]
    assert (publication.day, publication.status) == (date(2015, 5, 13), "ok")
    publication.forecast.to_csv(output / "forecast.csv", index=False)


if __name__ == "__main__":
    freeze(*map(Path, sys.argv[1:]))
