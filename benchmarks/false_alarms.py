"""How many mornings of a year without faults are `degraded`? Heat waves and holidays are left in.

Each morning goes through the publication's own checks and bands, on a real lake read as of the issue time.
Prefect, MLflow and the forecasts' files are left out, to keep it quick. Each morning's file of
measurements and its weather forecast also go through the checks of an import.
"""

import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.door import DoorYear
from benchmarks.harness import data_file, markdown_table, parser
from data_lake import Lake, Ledger
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.metrics import errors
from stlf_models.evaluation.rolling import forecast_days
from tasks.history.known import Known
from tasks.publishing import caveats
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tasks.publishing.past_errors import PUBLISHED_DAYS

_TRAIN_DAYS, _HOLDOUT_DAYS = 730, 56
_CAUSES = {
    "surprise": caveats.SURPRISE,
    "passed spell": caveats.PASSED_SPELL,
    "strange input": caveats.STRANGE_INPUT,
    "flagged load": caveats.FLAGGED_LOAD,
    "late load": caveats.LATE_LOAD,
    "missing weather": caveats.NO_WEATHER,
}


@dataclass(frozen=True)
class Year:
    name: str
    site: Site
    first: date
    last: date


_NEW_ENGLAND, _SYDNEY = Site("America/New_York", "US"), Site("Australia/Sydney", "AU-NSW")
_ENGLAND = Site("Europe/London", "GB-ENG")
_REPORTED = (
    Year("isone", _NEW_ENGLAND, date(2014, 1, 1), date(2014, 12, 31)),
    Year("nsw", _SYDNEY, date(2025, 5, 29), date(2026, 5, 27)),
    Year("wpd-stentaway", _ENGLAND, date(2019, 3, 1), date(2020, 2, 29)),
)
_TUNING = (
    Year("isone-zones/isone-ri", _NEW_ENGLAND, date(2013, 1, 1), date(2013, 12, 31)),
    Year("nsw", _SYDNEY, date(2024, 5, 29), date(2025, 5, 28)),
    Year("wpd-stentaway", _ENGLAND, date(2018, 6, 1), date(2019, 2, 28)),
)


def known_at(ledger: Ledger, site: Site, as_of: pd.Timestamp) -> Known:
    history = ledger.history(as_of, start=as_of - timedelta(days=_TRAIN_DAYS), clean=True)
    return Known("region", site, as_of, ledger, history, _TRAIN_DAYS)


def mornings(ledger: Ledger, year: Year, name: str, refit_days: int) -> pd.DataFrame:
    """The year's publications."""
    recipe, tables = create_model(name, year.site), [no_forecasts()]
    for index, day in enumerate(pd.date_range(year.first, year.last).date):
        known = known_at(ledger, year.site, year.site.issued_at(day))
        if index == 0:  # later holdouts would add nothing: what was published takes their place
            earlier, holdout = known.split(recipe.min_days, _HOLDOUT_DAYS) or (None, None)
            record = holdout and forecast_days({name: replace(recipe).fit(earlier)}, holdout, holdout.days)
        if index % refit_days == 0:
            model = replace(recipe).fit(known.history)
        outlook = read_outlook(known, day)
        attempt = Attempt(model.predict(outlook.frame, day), model, record, None, False, [])
        published = pd.concat(tables[-PUBLISHED_DAYS:], ignore_index=True)
        tables.append(forecast_table(Draft(known, outlook, day, attempt, published)))
    return pd.concat(tables[1:], ignore_index=True)


def _row(data: Path, year: Year, model: str, refit_days: int, reasons: bool) -> list[object]:
    history = pd.read_csv(data_file(data, f"{year.name}.csv"), parse_dates=["timestamp"])
    first, last = year.site.start_of(year.first), year.site.start_of(year.last + timedelta(days=1))
    verdicts = list(
        DoorYear(history, year.site.timezone, str(year.first), (year.last - year.first).days + 1).honest(
            1, 1095
        )
    )
    history = history[history["timestamp"].between(first - timedelta(days=_TRAIN_DAYS + _HOLDOUT_DAYS), last)]
    with tempfile.TemporaryDirectory() as folder:
        Lake(folder).add("region", history, source="benchmark", now=pd.Timestamp.now("UTC"))
        ledger = Lake(folder).ledger("region")
    published = mornings(ledger, year, model, refit_days)
    actual_mw = ledger.history(clean=True).set_index("timestamp")["load_mw"]
    published["actual_mw"] = published["timestamp"].map(actual_mw)

    days = published.drop_duplicates("issued_at")
    alarms = days[days["status"] != "ok"]
    if reasons:
        print("".join(f"{year.name} {one.local_time[:10]}: {one.reason}\n" for one in alarms.itertuples()))
    causes = Counter({name: caveats.gave_reason(alarms, words).sum() for name, words in _CAUSES.items()})
    ok, degraded = (published[published["status"] == status] for status in ("ok", "degraded"))
    return [
        year.name,
        f"{year.first} to {year.last}",
        "observed" if caveats.gave_reason(days, caveats.STAND_IN).mean() > 0.5 else "forecast",
        f"{len(alarms)} of {len(days)}, {len(alarms) / len(days):.1%}",
        ", ".join(f"{name} {count}" for name, count in (+causes).most_common()),
        *(_errors(rows, year.site) for rows in (ok, degraded)),
        f"{sum(map(bool, verdicts))} of {len(verdicts)}",
    ]


def _errors(rows: pd.DataFrame, site: Site) -> str:
    if rows.empty:
        return ""
    found = errors(rows, site.timezone)
    return f"{found['mape_pct']:.2f}; {found['coverage_90_pct']:.0f}"


def main(data: Path, model: str, refit_days: int, days: int, jobs: int, reasons: bool, tuning: bool) -> None:
    years = [
        replace(year, last=min(year.last, year.first + timedelta(days - 1)))
        for year in (_TUNING if tuning else _REPORTED)
    ]
    rows = Parallel(jobs)(delayed(_row)(data, year, model, refit_days, reasons) for year in years)
    figures = [f"{status}: MAPE; in the 90% band, %" for status in ("`ok`", "`degraded`")]
    print(
        markdown_table(
            ["Data", "Period", "Weather", "Mornings degraded", "Causes", *figures, "Imports refused"], rows
        )
    )
    print(f"\nIssued at 09:00 by `{model}`, fitted on {_TRAIN_DAYS} days every {refit_days} days.")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--model", default="ridge")
    options.add_argument("--refit-days", type=int, default=28)
    options.add_argument("--days", type=int, default=366, help="of each year")
    options.add_argument("--jobs", type=int, default=1, help="years at once")
    options.add_argument("--reasons", action="store_true", help="list each degraded morning")
    options.add_argument("--tuning", action="store_true", help="use years that the limits were chosen on")
    main(**vars(options.parse_args()))
