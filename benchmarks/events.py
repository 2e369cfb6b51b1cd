"""What stating an event is worth, on New England's real load of 2014.

Changes are made up and laid on the real load; each morning then goes through the publication's own checks.
The named days are real: the public holidays, in a region that is given no calendar.
"""

import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import holidays
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.harness import data_file, markdown_table, parser
from data_lake import Lake, Ledger
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.metrics import errors
from stlf_models.evaluation.rolling import forecast_days
from tasks.events.earlier import EVENTS, plain_record
from tasks.events.replayed import Replayed
from tasks.events.settings import Event, to_json
from tasks.events.stated import Stated
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook

_SITE, _YEAR = Site("America/New_York", "US"), 2014
_STARTS = (date(2014, 2, 4), date(2014, 5, 7), date(2014, 8, 7), date(2014, 10, 20))
_TRAIN_DAYS, _HOLDOUT_DAYS = 730, 28


class Case(NamedTuple):
    """The load is multiplied by `times` and then has `plus_mw` added. `stated` is what the user says."""

    name: str
    times: float = 1
    plus_mw: float = 0
    stated: dict[str, float] | None = None
    late_days: int = 0  # the first week is then counted from the morning that it is stated


_CASES = (
    Case("No change"),
    Case("+20%, not stated", 1.2),
    Case("+20%, stated", 1.2, stated={"change_pct": 20}),
    Case("+20%, stated as +18%", 1.2, stated={"change_pct": 18}),
    Case("−2,500 MW, stated", plus_mw=-2500, stated={"change_mw": -2500}),
    Case("+20%, stated after 10 days", 1.2, stated={"change_pct": 20}, late_days=10),
    Case("+20% stated, and it never comes", stated={"change_pct": 20}),
)


def _ledger(history: pd.DataFrame) -> Ledger:
    with tempfile.TemporaryDirectory() as folder:
        Lake(folder).add("region", history, source="benchmark", now=pd.Timestamp.now("UTC"))
        return Lake(folder).ledger("region")


def first_week(history: pd.DataFrame, model_name: str, case: Case, first: date) -> pd.DataFrame:
    """Seven publications by a champion that was fitted just before them, and was told of no event."""
    start, hours = first - timedelta(days=case.late_days), history["timestamp"]
    load_mw = history["load_mw"].mask(
        hours >= _SITE.start_of(start), lambda mw: mw * case.times + case.plus_mw
    )
    near = (hours - _SITE.start_of(first)).dt.days.between(-_TRAIN_DAYS - _HOLDOUT_DAYS, 8)
    ledger = _ledger(history.assign(load_mw=load_mw)[near])
    events = [Event.model_validate({"name": "Change", "start": start, **case.stated})] if case.stated else []

    night = Known.of("region", _SITE, _SITE.issued_at(first), ledger, _TRAIN_DAYS, [])
    recipe = create_model(model_name, _SITE)
    split = night.split(recipe.min_days, _HOLDOUT_DAYS)
    assert split is not None
    earlier, holdout = split
    record = forecast_days({model_name: replace(recipe).fit(earlier)}, holdout, holdout.days)
    model, tables = recipe.fit(night.history), [no_forecasts()]
    for day in pd.date_range(first, periods=7).date:
        known = Known.of("region", _SITE, _SITE.issued_at(day), ledger, _TRAIN_DAYS, events)
        outlook, past = read_outlook(known, day), plain_record(known, record, [])
        attempt = Attempt(model.predict(outlook.frame, day), model, past, None, False, [])
        published = pd.concat(tables, ignore_index=True).assign(**{EVENTS: to_json(events)})
        tables.append(forecast_table(Draft(known, outlook, day, attempt, published)))
    week = pd.concat(tables[1:], ignore_index=True)
    return week.assign(actual_mw=week["timestamp"].map(load_mw.set_axis(hours)))


def change_table(history: pd.DataFrame, model: str, weeks: int, jobs: int) -> str:
    starts = _STARTS[:weeks]
    done = iter(
        Parallel(jobs)(delayed(first_week)(history, model, one, day) for one in _CASES for day in starts)
    )
    records = [pd.concat([next(done) for _ in starts], ignore_index=True) for _ in _CASES]
    found = [errors(record, _SITE.timezone) for record in records]
    rows = []
    for case, record, own in zip(_CASES, records, found, strict=True):
        statuses = record.drop_duplicates("issued_at")["status"]
        ratios = [f"{own[name] / found[0][name]:.2f}" for name in ("mape_pct", "mae_mw")]
        degraded = f"{(statuses != 'ok').sum()} of {len(statuses)}"
        rows.append([case.name, f"{own['mape_pct']:.2f}", *ratios, f"{own['coverage_90_pct']:.0f}", degraded])
    header = ["First week", "MAPE, %", "MAPE over no change's", "MAE over no change's"]
    return markdown_table([*header, "In the 90% band, %", "Mornings degraded"], rows)


def _named_row(history: pd.DataFrame, model_name: str, title: str, site: Site, years: range) -> list[str]:
    calendar = holidays.country_holidays("US", years=range(_YEAR - 3, _YEAR + 1), observed=False)
    events = [Event(name=name, start=day) for day, name in calendar.items() if day.year in years]
    days = sorted(day for day in calendar if day.year == _YEAR)
    timeline = Replayed(Stated(events, site.timezone), _ledger(history), site)
    model = create_model(model_name, site).fit(timeline.training(site.issued_at(days[0]), 1095))
    found = errors(timeline.put_back_into(forecast_days({model_name: model}, timeline, days)), site.timezone)
    return [title, f"{found['mape_pct']:.2f}"]


def named_table(history: pd.DataFrame, model: str, jobs: int) -> str:
    bare = replace(_SITE, holidays=None)
    cases = [
        ("No calendar, nothing stated", bare, range(0)),
        ("No calendar, stated for the first time", bare, range(_YEAR, _YEAR + 1)),
        ("No calendar, stated with one earlier year", bare, range(_YEAR - 1, _YEAR + 1)),
        ("No calendar, stated with three earlier years", bare, range(_YEAR - 3, _YEAR + 1)),
        ("The calendar, nothing stated", _SITE, range(0)),
        ("The calendar, and stated as well", _SITE, range(_YEAR - 3, _YEAR + 1)),
    ]
    rows = Parallel(jobs)(delayed(_named_row)(history, model, *case) for case in cases)
    return markdown_table([f"The ten public holidays of {_YEAR}", "MAPE, %"], rows)


def main(data: Path, model: str, weeks: int, jobs: int) -> None:
    history = pd.read_csv(data_file(data, "isone.csv"), parse_dates=["timestamp"])
    history = history[history["timestamp"].dt.year.between(_YEAR - 4, _YEAR + 1)]
    print(change_table(history, model, weeks, jobs), named_table(history, model, jobs), sep="\n\n")
    print(f"\nIssued at 09:00 by `{model}`, with observed weather. Weeks from", *_STARTS[:weeks])


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--model", default="ridge")
    options.add_argument("--weeks", type=int, default=len(_STARTS), choices=range(1, len(_STARTS) + 1))
    options.add_argument("--jobs", type=int, default=2)
    main(**vars(options.parse_args()))
