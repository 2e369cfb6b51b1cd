"""Load in the wrong unit, or of another region."""

import numpy as np

from data_lake.door.clock import unlikeness
from data_lake.door.stretch import NEAR_DAYS, Finding, Hourly, Stretch, figure, mean, quantile

# A real change of a fifth must get in, and one of a fifth down is this factor.
_REAL_CHANGE = 1.25
_NOTED_CHANGE = 1.1
# How far a level may lie outside the usual ones: where the season is well known, known, and unknown.
_BEYOND_USUAL = (1.5, 1.75, 2.5)
FEWEST_HOURS = 6  # fewer are a correction or a spike, unless they are out by a unit
SIGNED_HOURS = 7 * 24
_OTHER_REGION = "Is it another region's? Check --region and --zone."


def other_sign(file: Hourly, lake: Hourly) -> Finding | None:
    """Newest hours that mirror a load which keeps to one side of zero. The other checks are blind to this."""
    ours, theirs = file.at(file.hours[-SIGNED_HOURS:]), lake.at(lake.hours)
    if len(ours) < 3 * FEWEST_HOURS or len(theirs) < SIGNED_HOURS:
        return None
    ours_mw, theirs_mw = quantile(ours), quantile(theirs)
    if ours_mw / theirs_mw > -0.5 or quantile(theirs / theirs_mw, 0.05) < 0:
        return None
    return Finding(
        f"is around {figure(ours_mw)} MW, where the lake's is around {figure(theirs_mw)} MW. "
        "Is its sign reversed, as in a schedule of purchases?"
    )


def restated(stretch: Stretch) -> Finding | None:
    """Hours that the lake has, at another level."""
    ours, theirs = (quantile(mean(np.abs(days))) for days in (stretch.values, stretch.stored))
    if not _factor(ours, theirs) > _NOTED_CHANGE:
        return None
    evidence = f"averages {figure(ours)} MW, where the lake has {figure(theirs)} MW for the same hours"
    if _factor(ours, theirs) > (_REAL_CHANGE + 0.08 if 24 * stretch.days >= FEWEST_HOURS else 100):
        return Finding(f"{evidence}. {_suspicion(ours / theirs)}")
    return Finding(f"{evidence}: {_percent(ours / theirs)}.", refuses=False)


def reshaped(stretch: Stretch, *, weather_differs: bool = False) -> Finding | None:
    """Hours that the lake has, with a course of their own.

    A revision is the same load but for a factor, an offset, some hours or noise. A neighbour's departs from
    it smoothly and all the time, but only by a few percent, so less is asked if something else differs too.
    """
    both = np.isfinite(stretch.stored)
    ours, theirs = stretch.values[both], stretch.stored[both]
    if len(ours) < 20 or quantile(np.abs(np.diff(ours / theirs))) < 0.001:
        return None
    line = np.column_stack([theirs, np.ones(len(theirs))])
    left = (ours - line @ np.linalg.lstsq(line, ours)[0]) / np.abs(ours).mean()
    size, roughness = quantile(np.abs(left)), quantile(np.abs(np.diff(left)))
    level_differs = _factor(np.abs(ours).mean(), np.abs(theirs).mean()) > _NOTED_CHANGE
    limit = 0.01 if weather_differs or level_differs else 0.025
    if size < limit or (roughness > size and size < 0.1):
        return None
    return Finding(
        f"runs its own course: scaled to fit, it is {size:.1%} from the lake's same hours. {_OTHER_REGION}"
    )


def out_of_range(stretch: Stretch) -> Finding | None:
    """A level that the region does not have at that time of year. Takes load without its sign."""
    low, high = stretch.usual
    limit = _BEYOND_USUAL[0 if stretch.is_well_known else 1 if stretch.in_season else 2]
    if stretch.days_away > NEAR_DAYS:
        limit = max(limit, 2.0)
    if abs(_leap(stretch)[0]) < np.log(_NOTED_CHANGE):  # a storm or a heat wave takes it there gradually
        limit = 3.0
    if len(stretch.peer_levels) < 7 or 24 * stretch.days < FEWEST_HOURS:
        limit = 3.0
    if not _factor(stretch.level, np.clip(stretch.level, low, high)) > limit:
        return None
    days = "days of that season" if stretch.in_season else "days"
    return Finding(
        f"averages {figure(stretch.level)} MW, where the lake's {days} average {figure(low)} to "
        f"{figure(high)} MW. {_suspicion(stretch.level / quantile(stretch.peer_levels))}"
    )


def stepped(stretch: Stretch) -> Finding | None:
    """A level that differs from the nearest days'. It is refused if it came from one hour to the next."""
    nearest = stretch.peer_levels[:7]
    if len(nearest) < 7 or stretch.days_away > 14 or 24 * stretch.days < FEWEST_HOURS:
        return None
    ratio, (leap, noise) = stretch.level / quantile(nearest), _leap(stretch)
    # Only a leap away from the usual level counts: the way back from a fault is a leap too.
    leap, factor = leap * np.sign(ratio - 1), _factor(ratio, 1)
    evidence = (
        f"averages {figure(stretch.level)} MW, against {figure(quantile(nearest))} MW on the nearest days"
    )
    is_usual = _factor(stretch.level, quantile(stretch.peer_levels)) < _NOTED_CHANGE
    if leap > np.log(_REAL_CHANGE) + 0.04 + 2 * noise and factor > 1.2 and not is_usual:
        return Finding(f"{evidence}, and leaps there within an hour. {_suspicion(ratio)}")
    is_new = not np.fmin.reduce(nearest) <= stretch.level <= np.fmax.reduce(nearest)
    if leap > np.log(_NOTED_CHANGE) + 2 * noise or (factor > 1.15 and is_new):
        return Finding(f"{evidence}: {_percent(ratio)}.", refuses=False)
    return None


def unlike_any_day(stretch: Stretch) -> Finding | None:
    """Days whose course the region's never take. A storm or a holiday does that to a day or two."""
    if stretch.days < 3.5 or not stretch.in_season or stretch.days_away > NEAR_DAYS:
        return None
    peers = stretch.peers()
    ours, theirs = quantile(unlikeness(stretch.values, peers)), quantile(unlikeness(peers, peers, skip=1))
    if not ours > max(0.27, 7 * theirs):
        return None
    return Finding(
        f"has days of another shape: they correlate {1 - ours:.2f} with the lake's most alike, where its own "
        f"do {1 - theirs:.2f}. {_OTHER_REGION}"
    )


def _leap(stretch: Stretch) -> tuple[float, float]:
    """The logarithm of the step into the file, less that hour's usual step, and its spread. NaN with no seam.

    It is the lesser of one hour's and three hours', so that a spike at the seam is no leap.
    """
    if (seam := stretch.seam()) is None:
        return np.nan, np.nan
    found, days = [], 24 * np.arange(-28, 29)[:, None]
    for outside, inside in ((seam[0][:1], seam[1][:1]), seam):
        usual = np.log(mean(stretch.rest.at(inside + days)) / mean(stretch.rest.at(outside + days)))
        step = np.log(mean(stretch.file.at(inside)) / mean(stretch.rest.at(outside)))
        found.append((float(step - quantile(usual)), (quantile(usual, 0.9) - quantile(usual, 0.1)) / 2))
    return min((leap for leap, _ in found), key=abs), found[0][1]


def _factor(one: float, other: float) -> float:
    return float(np.maximum(one / other, other / one))


def _percent(ratio: float) -> str:
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'}"


def _suspicion(ratio: float) -> str:
    size = f"That is {figure(ratio)} times as much" if ratio > 1 else f"That is 1/{figure(1 / ratio)} as much"
    if _factor(ratio, 1000) < 2:
        return f"{size}: is it in kW? Check its header, or give --unit."
    if _factor(ratio, 1) > 300:
        return f"{size}: is its unit right? Check its header, or give --unit."
    return f"{size}: is it another region's, or energy in place of power? Check --region, --zone and --unit."
