"""ISO New England's web services: one request a day of data."""

from datetime import date

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.sources.errors import SourceError
from data_lake.sources.feed import DAY, Days, Feed, day_ahead, moments, numbers
from data_lake.sources.keys import KEYS
from data_lake.sources.service import Manners, Session

_SYSTEM = "ISONE"
_ZONE_IDS = {
    "ME": 4001,
    "NH": 4002,
    "VT": 4003,
    "CT": 4004,
    "RI": 4005,
    "SEMA": 4006,
    "WCMA": 4007,
    "NEMA": 4008,
}
_MANNERS = Manners(
    "ISO-NE",
    KEYS["isone"].names,
    quotas={61: 120},  # it throttles, but does not say at what rate
    quotas_are_guessed=True,
    throttled_seconds=61,
    means_no_data=lambda status, body: status in (204, 404),
)
_SYSTEM_LOAD_KEPT = 7 * 366 * DAY


class _IsoneFeed(Feed):
    timezone = "America/New_York"
    first_day = date(2003, 3, 1)

    def _rows(self, path: str, item: str) -> list[dict]:
        service = self.session.service(self.session.settings.isone_url, _MANNERS)
        reply = service.get(f"{path}.json", auth=KEYS["isone"].values())
        wrapper = reply if reply is None or item in reply else reply[f"{item}s"]
        rows = wrapper[item] if wrapper else []
        return [rows] if isinstance(rows, dict) else rows  # a lone row comes without its list

    def _load(self, path: str, item: str, field: str) -> pd.DataFrame:
        rows = self._rows(path, item)
        return pd.DataFrame(
            {
                "timestamp": moments(row["BeginDate"] for row in rows),
                LOAD: numbers(row[field] for row in rows),
            }
        )


class _SystemLoad(_IsoneFeed):
    name, column, revised_days = "ISO-NE load", LOAD, 3

    def served(self, today: date) -> Days:
        return Days(today - _SYSTEM_LOAD_KEPT, date.max)

    def _fetch(self, days: Days) -> pd.DataFrame:
        # `Load` adds the pumping of storage, which follows prices rather than the weather.
        return self._load(f"/hourlysysload/day/{days.first:%Y%m%d}", "HourlySystemLoad", "NativeLoad")


class _ZoneLoad(_IsoneFeed):
    name, column, revised_days = "ISO-NE zone load", LOAD, 14  # it first appears three to five days late

    def _fetch(self, days: Days) -> pd.DataFrame:
        path = f"/realtimehourlydemand/day/{days.first:%Y%m%d}/location/{_ZONE_IDS[self.area]}"
        return self._load(path, "HourlyRtDemand", "Load")


class _Forecast(_IsoneFeed):
    name, column, ahead_days = "ISO-NE forecast", OPERATOR_FORECAST, 1

    def _fetch(self, days: Days) -> pd.DataFrame:
        rows = self._rows(f"/hourlyloadforecast/all/day/{days.first:%Y%m%d}", "HourlyLoadForecast")
        issues = {
            "timestamp": moments(row["BeginDate"] for row in rows),
            "issued_at": moments(row["CreationDate"] for row in rows),
            OPERATOR_FORECAST: numbers(row["LoadMw"] for row in rows),
        }
        return day_ahead(pd.DataFrame(issues), self.timezone)


def feeds(session: Session, area: str) -> list[Feed]:
    if area == _SYSTEM:
        return [_SystemLoad(session, area), _Forecast(session, area)]
    if area not in _ZONE_IDS:
        raise SourceError(f"ISO-NE has no area {area!r}. Choose from: {', '.join([_SYSTEM, *_ZONE_IDS])}.")
    return [_ZoneLoad(session, area)]
