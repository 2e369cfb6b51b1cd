"""Load that moves faster than weather or people move it: spikes, and sudden shifts of level.

Heat waves, storms and lockdowns leave the usual range too, but they do so gradually.
"""

import numpy as np

from data_lake.quality.usual import RANK, excess, steps, usual_range

_BRIDGED_HOURS = 3
_LEAST_RETURN = 0.15  # a spike on a ramp comes back only part of the way; a step does not come back


def spikes(load: np.ndarray, usual_step: np.ndarray) -> np.ndarray:
    """Single hours that stand out from both neighbours far more than that time of day ever does."""
    rise = steps(load)
    fall = -np.roll(rise, -1)
    bend = (rise + fall) / 2
    at = np.flatnonzero((rise * fall > 0) & (np.abs(bend) > usual_step))
    beyond, width = excess(bend, at)
    at = at[beyond * np.sign(bend[at]) > usual_step[at] + 0.75 * width]

    # A spike bends its neighbours the other way by half as much; they are not at fault.
    size = np.zeros(len(load))
    size[at] = np.abs(bend[at])
    at = at[(size[at] >= size[at - 1]) & (size[at] >= size[at + 1])]
    # A neighbour at the edge or at a gap has no bend to compare, but shows in a lopsided one.
    balance = rise[at] / fall[at]
    blame_next = np.isnan(bend[at + 1]) & (balance < 1 / 3)
    blame_previous = np.isnan(bend[at - 1]) & (balance > 3)
    is_step = np.minimum(balance, 1 / balance) < _LEAST_RETURN
    marked = np.zeros(len(load), bool)
    marked[(at + blame_next - blame_previous)[~is_step | blame_next | blame_previous]] = True
    return marked


def shifts(load: np.ndarray, usual_step: np.ndarray) -> np.ndarray:
    """From a leap far out of the usual range until the load is back in it.

    This needs no later hour, so it works at the newest edge. A level that lasts three days becomes
    the usual one, and its flags go.
    """
    marked = np.zeros(len(load), bool)
    rise = steps(load)
    ended = -1
    for begin, direction in zip(*_leaps(load, rise, usual_step), strict=True):
        # In a heat wave, the way back from a fault is a leap out of the usual range too.
        before = direction * excess(load, np.arange(max(begin - _BRIDGED_HOURS - 1, 0), begin + 1))[0]
        if begin == ended or (before[:-1] > before[-1] / 2).any():
            continue
        hours = np.arange(begin, min(begin + 24 * RANK, len(load)))
        beyond = direction * excess(load, hours)[0]
        leapt_back = -direction * rise[hours] > 0.75 * np.fmax(abs(rise[begin]), beyond[0])
        back = (beyond < beyond[0] / 10) | leapt_back
        away = hours[np.cumsum(back) == 0]
        marked[away], ended = True, begin + len(away)
    return marked & np.isfinite(load)


def _leaps(load: np.ndarray, rise: np.ndarray, usual_step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the load leaps out of its usual range, and whether up (+1) or down (−1)."""
    known = np.flatnonzero(np.isfinite(load))
    hours_since = np.diff(known, prepend=-np.inf)
    change = np.diff(load[known], prepend=np.nan) / hours_since
    after_gap = hours_since > _BRIDGED_HOURS
    chosen = after_gap | (np.abs(change) > 4 * usual_step[known])
    at, change, after_gap = known[chosen], change[chosen], after_gap[chosen]

    low, high = usual_range(load, at)
    beyond = load[at] - np.clip(load[at], low, high)
    level = np.maximum(np.abs(low), np.abs(high))
    far = np.abs(beyond) > np.maximum(3 * usual_step[at], 0.15 * level)

    slowest, fastest = usual_range(rise, at)
    too_fast = (change - np.clip(change, slowest, fastest)) * np.sign(beyond)
    sudden = too_fast > np.maximum(3 * usual_step[at], fastest - slowest)
    # After a gap nobody saw how fast the load moved, so only a level past all reason counts.
    leaps = far & np.where(after_gap, np.abs(beyond) > 1.5 * level, sudden)
    return at[leaps], np.sign(beyond[leaps])
