"""What a forecast is checked for. A check takes the draft and gives a caveat, or None if it finds nothing."""

from collections.abc import Callable

from tasks.errors import one_line
from tasks.publishing.caveats import Caveat
from tasks.publishing.checks import (
    calibration,
    events,
    load,
    model,
    own_inputs,
    passed_spell,
    strange_inputs,
    surprise,
    weather,
    weather_clock,
)
from tasks.publishing.draft import Draft

Check = Callable[[Draft], Caveat | None]

# In the order in which their reasons are given.
CHECKS: tuple[Check, ...] = (
    model.not_the_champion,
    strange_inputs.strange_load,
    strange_inputs.strange_weather,
    weather_clock.weather_off_the_clock,
    surprise.surprising_load,
    passed_spell.passed_spell,
    events.missed_shutdown,
    load.flagged_load,
    load.late_load,
    load.provisional_load,
    load.ignored_load,
    events.stated_events,
    weather.missing_weather,
    weather.old_weather,
    weather.observed_weather,
    own_inputs.missing_inputs,
    own_inputs.strange_opinions,
    model.stale_model,
    model.learned_from_strange_load,
    weather.unused_weather,
    calibration.few_errors,
    calibration.flattered_errors,
)


def run_checks(draft: Draft) -> list[Caveat]:
    """A check that fails does not cost the day its forecast, but `ok` can then not be promised."""
    found, failures = [], dict[str, list[str]]()
    for check in CHECKS:
        try:
            if caveat := check(draft):
                found.append(caveat)
        except Exception as error:
            failures.setdefault(one_line(error), []).append(check.__name__.replace("_", " "))
    for why, names in failures.items():
        found.append(Caveat(f"it could not be checked for {', '.join(names)}: {why}", status="degraded"))
    return found
