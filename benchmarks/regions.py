"""ISO-NE's eight zones on the local cores and on a local Dask cluster: the same forecasts, at what cost?"""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import data_file, machine, markdown_table, parser, stlf, workspace_from_csv
from stlf_models.catalog import model_class
from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace

_ZONES = ("ct", "me", "nema", "nh", "ri", "sema", "vt", "wcma")
_MODELS = ["mhs-mlp", "narx", "ridge", "naive"]
_AS_OF = "2014-06-02T09:00"
_TRAIN_DAYS, _HOLDOUT_DAYS = 365, 14


def main(data: Path, zones: int) -> None:
    settings: dict[str, Any] = {
        "models": _MODELS,
        "model_settings": {name: model_class(name).quick for name in _MODELS},
        "train_days": _TRAIN_DAYS,
        "holdout_days": _HOLDOUT_DAYS,
    }
    rows, largest_mw = [], 0.0
    with tempfile.TemporaryDirectory() as scratch:
        template = Path(scratch, "template")
        for zone in _ZONES[:zones]:
            workspace_from_csv(template, data_file(data, f"isone-zones/isone-{zone}.csv"), zone, **settings)
        stlf("score", "--workspace", template)  # makes Prefect's database, which is done only once
        for count, only in ((1, ["--region", _ZONES[0]]), (zones, [])):
            results = []
            for runner, choice in (("Local cores", {}), ("Dask", {"dask": "local"})):
                root = shutil.copytree(template, Path(scratch, f"{count} {runner}"))
                region = Workspace.open(root).settings.regions[_ZONES[0]]
                workspace = Workspace.create(root, _ZONES[0], region, **choice)
                cost = stlf("run", "--workspace", root, "--as-of", _AS_OF, *only)
                results.append(_results(workspace, count))
                times = f"{cost.seconds:.0f} s", f"{cost.cpu_seconds:.0f} s"
                rows.append((count, runner, *times, f"{cost.peak_mb:,.0f} MB"))
            largest_mw = np.maximum(largest_mw, (results[0] - results[1]).abs().max(skipna=False))
    print(markdown_table(["Regions", "Runner", "Wall time", "CPU time", "Peak memory"], rows))
    print(
        f"\n`stlf run --as-of {_AS_OF}` on isone-zones, with observed weather: {', '.join(_MODELS)} with "
        f"their quick settings, {_TRAIN_DAYS} days of training, {_HOLDOUT_DAYS} held out; {machine()}. "
        "Memory is that of the whole process tree. Largest difference between the runners, over every "
        f"published value and every model's held-out error: {largest_mw:g} MW."
    )
    if largest_mw != 0:
        sys.exit("The runners disagree.")


def _results(workspace: Workspace, count: int) -> pd.Series:
    """Every published value, and the held-out error of every model, so that the losers are compared too."""
    values = {}
    for zone in _ZONES[:count]:
        forecast = workspace.lake.forecasts.read(zone)
        runs = Tracker(workspace, zone).runs("model")
        errors = {run.data.tags["model"]: run.data.metrics.get("mae_mw") for run in runs}
        if set(forecast["status"]) != {"ok"} or not all(errors.get(name) for name in _MODELS):
            sys.exit(f"A model failed in {zone}: {errors}. {forecast['reason'].iloc[0]}")
        numbers = forecast.select_dtypes(float).to_numpy().ravel()
        values[zone] = pd.Series([*numbers, *(errors[name] for name in _MODELS)])
    return pd.concat(values)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--zones", type=int, default=len(_ZONES), choices=range(2, len(_ZONES) + 1))
    main(**vars(options.parse_args()))
