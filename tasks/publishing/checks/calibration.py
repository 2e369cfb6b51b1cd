"""Checks of the past errors that the band is learned from."""

from stlf_models.history.weather import TEMPERATURE
from tasks.publishing.caveats import Caveat
from tasks.publishing.draft import Draft
from tasks.publishing.past_errors import ENOUGH_DAYS

ROUGH = "the bands are a rough guess"
_OBSERVED_WEATHER_WIDENING = 1.3


def few_errors(draft: Draft) -> Caveat | None:
    return Caveat(f"{ROUGH}: there are few past errors yet") if draft.past is None else None


def flattered_errors(draft: Draft) -> Caveat | None:
    """Errors made with observed weather are too small for a forecast made with forecast weather."""
    if draft.past is None or not draft.model.weather_ or draft.outlook.weather != "forecast":
        return None
    if TEMPERATURE in draft.outlook.lacking(draft.model):  # that widening is measured, and covers this one
        return None
    if not (draft.past["weather"] == "observed").any():
        return None
    reason = (
        "the bands are widened: they come from errors made with observed weather, "
        f"until {ENOUGH_DAYS} days made with weather forecasts are known"
    )
    return Caveat(reason, _OBSERVED_WEATHER_WIDENING)
