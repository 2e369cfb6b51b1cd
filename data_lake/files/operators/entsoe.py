"""The ENTSO-E Transparency Platform's export of total load, day-ahead and actual."""

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.files.layout import TIME, Layout
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.words import key, listed
from data_lake.files.zones import wide_zone

_BEGINNINGS = {LOAD: "actualtotalload", OPERATOR_FORECAST: "dayaheadtotalloadforecast"}


def layout(table: Table, zone: str | None) -> Layout | None:
    time, *others = table.headers
    by_zone: dict[str, dict[str, str]] = {}
    for header in others:  # such as "Actual Total Load [MW] - BZN|CH"
        for role, beginning in _BEGINNINGS.items():
            if key(header).startswith(beginning) and "|" in header:
                by_zone.setdefault(header.rpartition("|")[2], {})[role] = header
    if not by_zone or not key(time).startswith("time"):
        return None
    if zone is None and len(by_zone) > 1:
        raise Question(
            f"It holds several zones: {listed(by_zone)}. Choose one with --zone NAME.", zone=min(by_zone)
        )
    chosen = wide_zone(list(by_zone), next(iter(by_zone)), zone and zone.rpartition("|")[2])
    return Layout(
        name="ENTSO-E total load", columns={TIME: time} | by_zone[chosen], day_first=True, zone=chosen
    )
