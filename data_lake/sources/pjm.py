"""PJM Data Miner 2, for the whole RTO."""

import gzip
import json
import random
from datetime import date
from typing import Any

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.sources.errors import SourceError, Transient
from data_lake.sources.feed import Days, Feed, day_ahead, moments, numbers, runs
from data_lake.sources.keys import KEYS, redact
from data_lake.sources.service import Manners, Session

_RTO = "RTO"
# Data Miner may answer a repeated query from a stale cache, so each has a page size of its own.
_PAGE_ROWS = range(40_000, 50_001)
_PRELIMINARY_AREAS = ("AEP", "AP", "ATSI", "DAY", "DEOK", "DOM", "DUQ", "EKPC", "MIDATL", "NI")
# Non-members get six requests a minute; the extra second allows for time on the wire.
_MANNERS = Manners("PJM", KEYS["pjm"].names, quotas={61: 6}, throttled_seconds=61)


def _decode(body: bytes) -> Any:
    return json.loads(gzip.decompress(body) if body.startswith(b"\x1f\x8b") else body)


class _PjmFeed(Feed):
    chunk_days = 360  # PJM refuses a range of 366 days

    def _rows(self, feed: str, time_field: str, days: Days | None, **filters: str) -> list[dict]:
        """Every page, by `startRow`: the replies' `next` links can be stale."""
        service = self.session.service(self.session.settings.pjm_url, _MANNERS)
        headers = {"Ocp-Apim-Subscription-Key": KEYS["pjm"].values()[0]}
        page_rows = random.SystemRandom().choice(_PAGE_ROWS)
        query = {"rowCount": page_rows, "sort": time_field, "order": "Asc", **filters}
        if days:
            query[time_field] = f"{days.first:%m/%d/%Y} 00:00to{days.last:%m/%d/%Y} 23:59"
        rows: list[dict] = []
        totals = set()
        while True:
            page = service.get(
                f"/{feed}", _decode, params=query | {"startRow": len(rows) + 1}, headers=headers
            )
            if isinstance(page, list):  # the download form: everything, with no envelope
                return page
            if page.get("errors"):
                raise SourceError(
                    f"PJM refused the query: {redact(str(page['errors']))[:200]}. Upgrade stlf."
                )
            total = int(page["totalRows"])
            totals.add(total)
            items = page["items"] if total else []
            rows += items
            if len(rows) >= total or not items:
                break
        if totals != {len({tuple(row.values()) for row in rows})}:
            raise Transient("PJM's pages do not add up to its total. The next ingest asks again.")
        return rows

    def _forecasts(self, rows: list[dict], area: str, hour_field: str, issue_field: str) -> pd.DataFrame:
        rows = [row for row in rows if row["forecast_area"] == area]
        issues = {
            "timestamp": moments(row[hour_field] for row in rows),
            "issued_at": moments(row[issue_field] for row in rows),
            OPERATOR_FORECAST: numbers(row["forecast_load_mw"] for row in rows),
        }
        return day_ahead(pd.DataFrame(issues), "America/New_York")


class _Load(_PjmFeed):
    """Metered load, and preliminary telemetry for the days that have not been metered yet."""

    name, column, revised_days = "PJM load", LOAD, 92  # metered load is revised for 90 days
    first_day = date(1993, 1, 1)

    def _fetch(self, days: Days) -> pd.DataFrame:
        load = self._metered(days)
        unmetered = days.hours().difference(load.index)
        if len(unmetered):
            lacking = runs(unmetered.date)
            load = load.combine_first(self._preliminary(Days(lacking[-1].first, lacking[0].last)))
        return load.rename(LOAD).rename_axis("timestamp").reset_index()

    def _metered(self, days: Days) -> pd.Series:
        # The area RTO is already the sum of the others. It is never marked verified, so that flag is no use.
        rows = self._rows("hrl_load_metered", "datetime_beginning_utc", days, load_area=_RTO)
        rows = [row for row in rows if row["load_area"] == _RTO]
        hours = moments(row["datetime_beginning_utc"] for row in rows)
        return pd.Series(numbers(row["mw"] for row in rows), hours).dropna()

    def _preliminary(self, days: Days) -> pd.Series:
        """The sum of the areas, for the hours that have them all."""
        rows = self._rows("hrl_load_prelim", "datetime_beginning_utc", days)
        rows = [row for row in rows if row["load_area"] != _RTO]
        keys = [moments(row["datetime_beginning_utc"] for row in rows), [row["load_area"] for row in rows]]
        areas = pd.Series(numbers(row["prelim_load_avg_hourly"] for row in rows), keys).unstack()
        areas = areas.reindex(columns=areas.columns.union(_PRELIMINARY_AREAS))
        return areas.dropna().sum(axis="columns")


class _Forecast(_PjmFeed):
    name, column, ahead_days, latest_only = "PJM forecast", OPERATOR_FORECAST, 2, True

    def _fetch(self, days: Days) -> pd.DataFrame:
        hour, area = "forecast_datetime_beginning_utc", "RTO_COMBINED"
        rows = self._rows("load_frcstd_7_day", hour, None, forecast_area=area)
        forecasts = self._forecasts(rows, area, hour, "evaluated_at_datetime_utc")
        return forecasts[forecasts["timestamp"] <= days.hours()[-1]]


class _ArchivedForecast(_PjmFeed):
    name, column, revised_days = "PJM archived forecast", OPERATOR_FORECAST, 2
    first_day, chunk_days = date(2011, 1, 1), 180  # about nine issues an hour still fit on one page

    def _fetch(self, days: Days) -> pd.DataFrame:
        hour = "forecast_hour_beginning_utc"
        rows = self._rows("load_frcstd_hist", hour, days, forecast_area=_RTO)
        return self._forecasts(rows, _RTO, hour, "evaluated_at_utc")


def feeds(session: Session, area: str) -> list[Feed]:
    if area != _RTO:
        raise SourceError(f"PJM's area {area!r} cannot be fetched. Use {_RTO}, or import the area's files.")
    return [_Load(session, area), _Forecast(session, area), _ArchivedForecast(session, area)]
