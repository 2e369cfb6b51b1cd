"""What ten times the history costs a first retrain."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import machine, markdown_table, stlf, workspace_from_csv

_NIGHT = pd.Timestamp("2014-06-02T02:00")
_SHORT_DAYS = 400  # ten times this is nearly all that isone.csv has before _NIGHT


def main(isone: Path, settings: dict[str, Any]) -> None:
    history, rows = pd.read_csv(isone), []
    for days in (_SHORT_DAYS, 10 * _SHORT_DAYS):
        with tempfile.TemporaryDirectory() as scratch:
            csv, first = Path(scratch, "isone.csv"), _NIGHT - pd.Timedelta(days=days)
            kept = history["timestamp"].between(f"{first:%F}", f"{_NIGHT + pd.Timedelta(days=4):%F}")
            history[kept].to_csv(csv, index=False)
            root = workspace_from_csv(csv.with_suffix(""), csv, "isone", train_days=days, **settings).root
            cost = stlf("retrain", "--workspace", root, "--as-of", _NIGHT)
        figures = f"{cost.seconds:.1f} s", f"{cost.cpu_seconds:.1f} s", f"{cost.peak_mb:,.0f} MB"
        rows.append((f"{days:,}", *figures))
    print(markdown_table(["Days of history", "Wall time", "CPU time", "Peak memory"], rows))
    print(f"\nThe first `stlf retrain` on isone.csv, as of {_NIGHT:%F}; {machine()}.")
