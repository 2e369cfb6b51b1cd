"""A file on the wrong clock: it fits the lake far better when it is moved by whole hours."""

import numpy as np

from data_lake.door.stretch import Finding, Stretch, mean

_LAGS = np.array(sorted(range(-11, 13), key=abs))
_OVERLAP_LAGS = np.array(sorted(range(-26, 27), key=abs))  # a date can be out by a day as well
_FEWEST_HOURS = 12
_ALIKE_DAYS = 3
_REMEDY = "Check --timezone and --hour-ending."


def moved_copy(stretch: Stretch) -> Finding | None:
    """The lake's own values, under other hours."""
    steps = np.diff(stretch.values.ravel() - stretch.lake.at(stretch.hours.ravel() - _OVERLAP_LAGS[:, None]))
    counts = np.isfinite(steps).sum(axis=1)
    errors = np.where(counts >= max(_FEWEST_HOURS - 1, counts[0] / 2), mean(np.abs(steps)), np.nan)
    if not np.fmin.reduce(errors) < errors[0] / 4:
        return None
    return Finding(f"has the lake's own values {_late(_OVERLAP_LAGS[np.nanargmin(errors)])}. {_REMEDY}")


def moved_routine(stretch: Stretch) -> Finding | None:
    """Load that rises and falls as the region's does, at other hours.

    Just after a clock change, in a lake that has seen none, honest load can look an hour off too.
    """
    if not stretch.in_season or stretch.days < 0.8:
        return None
    distances = np.array([mean(unlikeness(stretch.values, stretch.peers(lag))) for lag in _LAGS])
    lag = _LAGS[distances.argmin()]
    times_better = 2.5 if stretch.days > 2.5 or abs(lag) > 1 else 3.0 if stretch.is_well_known else 5.0
    if distances[0] <= times_better * distances.min() + 0.01:
        return None
    return Finding(f"rises and falls {_late(lag)} than on the lake's days of that season. {_REMEDY}")


def unlikeness(days: np.ndarray, peers: np.ndarray, skip: int = 0) -> np.ndarray:
    """For each day, 1 less the correlation of its hourly steps with those of the peers most like it."""
    distances = np.sort(1 - _steps(days) @ _steps(peers).T, axis=1)
    return np.where(
        np.isfinite(days).sum(axis=1) >= 18, distances[:, skip : skip + _ALIKE_DAYS].mean(1), np.nan
    )


def _steps(days: np.ndarray) -> np.ndarray:
    steps = np.diff(days)
    steps = np.nan_to_num(steps - mean(steps)[:, None])
    return steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)


def moved_warmth(stretch: Stretch) -> Finding | None:
    """Days that are warmest at the wrong hour. A front can do that to one day, but not to most of a week."""
    if stretch.days < 3.5 or not stretch.in_season:
        return None
    ours, theirs = _cycles(stretch.values), _cycles(stretch.peers())
    if min(abs(one.sum()) / max(np.abs(one).sum(), 1e-12) for one in (ours, theirs)) < 0.85:
        return None
    lag = np.angle(ours.sum() / theirs.sum()) * 12 / np.pi
    if abs(lag) < 4.4 or abs(ours.mean()) < abs(theirs.mean()) / 2:
        return None
    return Finding(f"peaks each day {_late(round(lag))} than the lake's. Check --timezone, and the place.")


def _cycles(days: np.ndarray) -> np.ndarray:
    """Each day's 24-hour wave, as a complex amplitude. Taken from its steps, it is blind to a trend."""
    return _steps(days) @ np.exp(2j * np.pi * np.arange(23) / 24)


def sun_at_night(stretch: Stretch) -> Finding | None:
    if not stretch.in_season:
        return None
    brightest, ours = np.fmax.reduce(stretch.peers()), np.nansum(stretch.values, axis=0)
    at_night = ours[brightest < 0.01 * np.fmax.reduce(brightest)].sum()
    if at_night <= max(0.05 * ours.sum(), 50 * stretch.days):
        return None
    return Finding(f"has {at_night / ours.sum():.0%} of its sunshine in the lake's night. {_REMEDY}")


def _late(lag: int) -> str:
    return f"{abs(lag)} hour{'s' * int(abs(lag) > 1)} {'later' if lag > 0 else 'earlier'}"
