"""ENTSO-E's Transparency Platform: total load and its day-ahead forecast, for a European bidding zone."""

from datetime import date
from typing import ClassVar
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from defusedxml.ElementTree import fromstring

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.sources.errors import SourceError
from data_lake.sources.feed import DAY, HOUR, Days, Feed, moments, numbers, undated
from data_lake.sources.keys import KEYS, redact
from data_lake.sources.service import Manners, Session

_QUARTER = HOUR / 4
_QUARTERS = {"PT15M": 1, "PT30M": 2, "PT60M": 4, "PT1H": 4}
_MANNERS = Manners(
    "ENTSO-E",
    KEYS["entsoe"].names,
    quotas={60: 350},  # above 400 a minute it bans the key for ten minutes
    throttled_seconds=600,
    # It may say so under any status, and its other errors share the reason code.
    means_no_data=lambda status, body: b"Acknowledgement_" in body and b"No matching data found" in body,
)


class _EntsoeFeed(Feed):
    first_day, chunk_days = date(2015, 1, 1), 28  # the limit is a month, but some calendar months fail
    process: ClassVar[str]

    def _hours(self, days: Days) -> pd.DataFrame | None:
        query = {
            "documentType": "A65",
            "processType": self.process,
            "outBiddingZone_Domain": self.area,
            "periodStart": f"{days.first:%Y%m%d}0000",
            "periodEnd": f"{days.last + DAY:%Y%m%d}0000",
        }
        service = self.session.service(self.session.settings.entsoe_url, _MANNERS)
        headers = {"SECURITY_TOKEN": KEYS["entsoe"].values()[0]}
        document = service.get("", fromstring, params=query, headers=headers)
        if document is None:
            return None
        if document.tag.endswith("Acknowledgement_MarketDocument"):
            reason = " ".join(redact(_text(document, "Reason/text")).split())[:200]
            raise SourceError(f"ENTSO-E refused the query: {reason} Check the region's area in stlf.toml.")
        periods = [
            _period(period, series)
            for series in document.iterfind("{*}TimeSeries")
            for period in series.iterfind("{*}Period")
        ]
        if not periods:
            raise KeyError("TimeSeries")
        quarters = pd.concat(periods).groupby(level=0).last()
        hours = quarters.groupby(quarters.index.floor("h"))
        whole = hours.mean()[hours.count() == 4]
        return whole.rename(self.column).rename_axis("timestamp").reset_index()


class _Load(_EntsoeFeed):
    name, column, process, revised_days = "ENTSO-E load", LOAD, "A16", 27

    def _fetch(self, days: Days) -> pd.DataFrame | None:
        load = self._hours(days)
        # A period that runs to the day's end would carry its last reading into hours still to come.
        return None if load is None else load[load["timestamp"] + HOUR <= self.session.clock.now()]


class _Forecast(_EntsoeFeed):
    name, column, process, ahead_days = "ENTSO-E forecast", OPERATOR_FORECAST, "A01", 2

    def _fetch(self, days: Days) -> pd.DataFrame | None:
        forecasts = self._hours(days)
        return None if forecasts is None else undated(forecasts, self.session.clock.now())


def _text(element: Element, path: str) -> str:
    text = element.findtext("/".join(f"{{*}}{step}" for step in path.split("/")))
    if text is None:
        raise KeyError(path)
    return text.strip()


def _period(period: Element, series: Element) -> pd.Series:
    """MW for each quarter of an hour, whatever the period's own resolution."""
    unit, resolution = _text(series, "quantity_Measure_Unit.name"), _text(period, "resolution")
    if unit != "MAW" or resolution not in _QUARTERS:
        raise ValueError(f"values in {unit} at steps of {resolution}")
    start, end = moments(_text(period, f"timeInterval/{edge}") for edge in ("start", "end"))
    quarters = pd.date_range(start, end, freq=_QUARTER, inclusive="left")
    points = period.findall("{*}Point")
    values = pd.Series(
        numbers(_text(point, "quantity") for point in points),
        [int(_text(point, "position")) for point in points],
    ).sort_index()
    positions = np.arange(len(quarters)) // _QUARTERS[resolution] + 1
    if not values.index.isin(positions).all():
        raise ValueError("a point outside its period")
    # Curve A03 leaves out a value that repeats the one before; in curve A01 a missing point is a gap.
    filled = values.reindex(positions, method="ffill" if _text(series, "curveType") == "A03" else None)
    return filled.set_axis(quarters)


def feeds(session: Session, area: str) -> list[Feed]:
    return [_Load(session, area), _Forecast(session, area)]
