"""A reissue from strange inputs leaves the sound forecast in place. People must still hear of them."""

from datetime import date

import pandas as pd

from data_lake import Lake, Ledger
from tasks.publishing.caveats import STRANGE_INPUT, gave_reason

_STATE = "held-back"


def note_outcome(lake: Lake, region: str, day: date, forecast: pd.DataFrame, *, is_set_aside: bool) -> None:
    """Remember such a reissue, until a run's forecast is the day's current one again."""
    first = forecast.iloc[0]
    if is_set_aside and gave_reason(forecast, STRANGE_INPUT).any():
        state = {
            "day": day.isoformat(),
            "issued_at": first["issued_at"].isoformat(),
            "written_at": pd.Timestamp.now("UTC").isoformat(),
            "reason": first["reason"],
        }
        lake.write_state(region, _STATE, state)
    elif not is_set_aside and lake.read_state(region, _STATE).get("day") == day.isoformat():
        lake.write_state(region, _STATE, {})


def held_back(lake: Lake, region: str, day: date, now: pd.Timestamp, ledger: Ledger) -> str | None:
    """The reason given by such a reissue of the day, if there was one by `now` and its inputs still stand."""
    noted = lake.read_state(region, _STATE)
    if noted.get("day") != day.isoformat():
        return None
    issued_at, written_at = (pd.Timestamp(noted[name]) for name in ("issued_at", "written_at"))
    return None if issued_at > now or ledger.withdrew(written_at, issued_at) else str(noted["reason"])
