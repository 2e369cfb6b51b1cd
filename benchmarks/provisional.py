"""What provisional load does to a forecast: real load, sent daily with made-up errors in its last hours."""

import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import data_file, markdown_table, parser
from data_lake import Lake, Ledger
from data_lake.quality import flag_history
from stlf_models import Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline

_HOUR = timedelta(hours=1)
_TELEMETRY, _UNMETERED_DAYS = np.linspace(1.0063, 1.008, 24), (5, 3, 3, 3, 3, 3, 4)
# Each feed's delay in hours, and what one morning's newest hours are multiplied by.
_FEEDS: dict[str, tuple[int, Callable[[np.random.Generator, date], np.ndarray]]] = {
    "3 to 5 days, 0.63 to 0.80% high": (
        9,
        lambda rng, day: np.tile(_TELEMETRY, _UNMETERED_DAYS[day.weekday()]),
    ),
    "7 hours, 15% high": (2, lambda rng, day: np.full(7, 1.15)),
    "7 hours, 15 to 30% off either way": (
        2,
        lambda rng, day: 1 + rng.choice([-1, 1]) * rng.uniform(0.15, 0.3, 7),
    ),
    "2 hours, 60 to 80% low": (2, lambda rng, day: rng.uniform(0.2, 0.4, 2)),
    "7 hours, about 3% off either way": (2, lambda rng, day: np.full(7, rng.normal(1, 0.03))),
}


def _fed(lake: Lake, true: pd.DataFrame, site: Site, days: list[date], errors: Callable) -> Ledger:
    rng = np.random.default_rng(0)
    delay = timedelta(hours=site.delay_hours)
    for day in days:
        now = site.issued_at(day)
        first = now - timedelta(days=90 if day == days[0] else 10)
        sent = true[true["timestamp"].between(first, now - delay - _HOUR)].copy()
        factors = errors(rng, day)
        sent.loc[sent.index[-len(factors) :], "load_mw"] *= factors
        lake.add("feed", sent, source="feed", now=now, delay=delay, live=True)
    return lake.ledger("feed")


def _at_face_value(ledger: Ledger, as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
    """With the quality checks alone."""
    history = ledger.history(as_of, start=start)
    flagged = flag_history(history).query("column == 'load_mw'")["timestamp"]
    return history.assign(load_mw=history["load_mw"].mask(history["timestamp"].isin(flagged)))


def _judged(ledger: Ledger, as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
    return ledger.history(as_of, start=start, clean=True)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--start", type=date.fromisoformat, default=date(2014, 6, 1))
    options.add_argument("--days", type=int, default=60)
    given = options.parse_args()
    true = pd.read_csv(
        data_file(given.data, "isone.csv"), parse_dates=["timestamp"], dtype={"load_mw": float}
    )
    days = [given.start + timedelta(days=step) for step in range(given.days)]
    true = true[true["timestamp"].dt.year.between(days[0].year - 3, days[-1].year + 1)]
    rows = []
    for name, (delay_hours, errors) in _FEEDS.items():
        site = Site("America/New_York", "US", delay_hours=delay_hours)
        model = create_model("ridge", site).fit(Timeline(true, site).training(site.issued_at(days[0]), 1095))
        with tempfile.TemporaryDirectory() as folder:
            ledger = _fed(Lake(folder), true, site, days, errors)
        settled, *others = (
            forecast_days({"ridge": model}, Timeline(true, site, reader), days)
            for reader in (None, partial(_at_face_value, ledger), partial(_judged, ledger))
        )
        mapes = [(one["forecast_mw"] / one["actual_mw"] - 1).abs().mean() for one in (settled, *others)]
        moved = [(one["forecast_mw"] / settled["forecast_mw"] - 1).abs().mean() for one in others]
        rows.append([name, *(f"{share:.2%}" for share in (*mapes, *moved))])
    print(f"ridge on isone, {days[0]} to {days[-1]}, issued at 09:00, with observed weather.\n")
    header = ["Newest load", "MAPE, settled", "at face value", "judged", "Moved, at face value", "judged"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
