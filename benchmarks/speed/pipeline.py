"""Time and memory of the commands, each in a new process with the embedded Prefect server and MLflow."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import Cost, data_file, machine, markdown_table, parser, stlf, workspace_from_csv

_NIGHT = pd.Timestamp("2014-06-02T02:00")
_DEFAULT_DAYS = 1095
_SHORT_DAYS = 400  # ten times this is nearly all that isone.csv has before _NIGHT


def main(data: Path, **settings: Any) -> None:
    """`settings` replace defaults of stlf.toml, for a quick trial."""
    history = pd.read_csv(data_file(data, "isone.csv"))
    with tempfile.TemporaryDirectory() as scratch:

        def workspace(days: int) -> Path:
            csv, first = Path(scratch, f"{days}.csv"), _NIGHT - pd.Timedelta(days=days)
            kept = history["timestamp"].between(f"{first:%F}", f"{_NIGHT + pd.Timedelta(days=4):%F}")
            history[kept].to_csv(csv, index=False)
            return workspace_from_csv(csv.with_suffix(""), csv, "isone", train_days=days, **settings).root

        root = workspace(_DEFAULT_DAYS)
        costs = {
            "`stlf retrain`, three years: the first, which makes both databases": _retrain(root),
            "`stlf retrain`, three years: the next night": _retrain(root, nights_later=1),
            "`stlf publish`": stlf("publish", "--workspace", root, "--as-of", _NIGHT + pd.Timedelta("31h")),
            "`stlf --help`, best of five": min((stlf("--help") for _ in range(5)), key=lambda c: c.seconds),
        }
        short, long = (_retrain(workspace(days)) for days in (_SHORT_DAYS, 10 * _SHORT_DAYS))
    costs[f"`stlf retrain`, the first, {_SHORT_DAYS:,} days"] = short
    costs[f"`stlf retrain`, the first, {10 * _SHORT_DAYS:,} days"] = long
    rows = [
        (name, f"{cost.seconds:.2f} s", f"{cost.cpu_seconds:.1f} s", _memory(cost))
        for name, cost in costs.items()
    ]
    ratios = long.seconds / short.seconds, long.cpu_seconds / short.cpu_seconds, long.peak_mb / short.peak_mb
    rows.append(("Ten times the history", f"{ratios[0]:.1f}×", f"{ratios[1]:.1f}×", f"{ratios[2]:.1f}×"))
    print(markdown_table(["Work", "Wall time", "CPU time", "Peak memory"], rows))
    print(
        f"\nisone.csv as of {_NIGHT:%F}, one region, {settings or 'default settings'}; {machine()}. "
        "Memory is that of the whole process tree, Prefect's server included."
    )


def _retrain(root: Path, nights_later: int = 0) -> Cost:
    return stlf("retrain", "--workspace", root, "--as-of", _NIGHT + pd.Timedelta(days=nights_later))


def _memory(cost: Cost) -> str:
    return f"{cost.peak_mb:,.0f} MB" if cost.seconds > 1 else "too brief to sample"


if __name__ == "__main__":
    main(parser(__doc__).parse_args().data)
