"""The EIA's form 930: demand and its forecast, for any US balancing authority."""

from datetime import date

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.sources.errors import Transient
from data_lake.sources.feed import DAY, HOUR, Days, Feed, moments, numbers, undated
from data_lake.sources.keys import KEYS
from data_lake.sources.service import Manners, Session

_PAGE_ROWS = 5000
_COLUMNS = {"D": LOAD, "DF": OPERATOR_FORECAST}
_CORRECTED_WITHIN = 3 * DAY
_MANNERS = Manners("EIA", KEYS["eia"].names, quotas={1: 5, 3600: 9000}, throttled_seconds=10)


class _Demand(Feed):
    name, column = "EIA load and forecast", LOAD
    first_day, chunk_days, ahead_days = date(2019, 1, 1), 100, 2  # 100 days of both types fill one page
    revised_days = 31  # corrections are due within 30 days

    def _fetch(self, days: Days) -> pd.DataFrame | None:
        rows = self._rows(days)
        rows = [row for row in rows if row["respondent"] == self.area and row["type"] in _COLUMNS]
        if not rows:
            return None
        if units := {row["value-units"] for row in rows} - {"megawatthours"}:
            raise ValueError(f"values in {units.pop()}")
        hours = moments(row["period"] for row in rows) - HOUR  # a period is named for its end
        values = pd.Series(numbers(row["value"] for row in rows), [hours, [row["type"] for row in rows]])
        frame = values.unstack().reindex(columns=list(_COLUMNS)).rename(columns=_COLUMNS)
        now = self.session.clock.now()
        frame[LOAD] = frame[LOAD].mask(_copied(frame, now))
        return undated(frame.rename_axis("timestamp").reset_index(), now)

    def _rows(self, days: Days) -> list[dict]:
        """Every page. Only `response` is kept: the rest of a reply echoes the key."""
        service = self.session.service(self.session.settings.eia_url, _MANNERS)
        headers = {"X-Api-Key": KEYS["eia"].values()[0]}
        query = {
            "frequency": "hourly",
            "data[0]": "value",
            "facets[respondent][]": self.area,
            "facets[type][]": list(_COLUMNS),
            "start": f"{days.first}T01",
            "end": f"{days.last + DAY}T00",
            # Pages are stable only if no two rows tie.
            "sort[0][column]": "period",
            "sort[0][direction]": "asc",
            "sort[1][column]": "type",
            "sort[1][direction]": "asc",
            "length": _PAGE_ROWS,
        }
        rows: list[dict] = []
        while True:
            params = query | {"offset": len(rows)}
            page = service.get("/electricity/rto/region-data/data/", params=params, headers=headers)[
                "response"
            ]
            rows += page["data"]
            if len(rows) >= int(page["total"]) or not page["data"]:
                break
        if len({(row["period"], row["respondent"], row["type"]) for row in rows}) != int(page["total"]):
            raise Transient("EIA's pages do not add up to its total. The next ingest asks again.")
        return rows


def _copied(frame: pd.DataFrame, now: pd.Timestamp) -> pd.Series:
    """Hours whose demand is only the forecast again. An old hour on its own may agree by chance."""
    equal = frame[LOAD] == frame[OPERATOR_FORECAST]
    beside_another = equal.shift(1, fill_value=False) | equal.shift(-1, fill_value=False)
    return equal & (beside_another | (frame.index > now - _CORRECTED_WITHIN))


def feeds(session: Session, area: str) -> list[Feed]:
    return [_Demand(session, area)]
