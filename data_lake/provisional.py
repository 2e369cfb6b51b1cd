"""Load that a feed is likely to revise, judged by what became of the values that it sent before.

The front is the newest hour of load in the lake, and a value's depth is how far it lies behind the front.
A value is compared with the earlier ones that came at the same depth and stood unrevised for as long.
If they were all off by about the same small share, it is corrected by that share. If they were far off, or
off at random, it is waited for.
"""

import numpy as np
import pandas as pd

_HOUR_US = 3_600_000_000
_JUDGED_HOURS = 10 * 24  # PJM's metered load takes about five days
_REMEMBERED_HOURS = 28 * 24
_LONGEST_WAIT_HOURS = 48
_FEWEST_TO_CORRECT = 2  # revisions
# A model bridges missing hours to within about this share, so a rougher value tells it nothing.
_LARGEST_SCATTER = 0.02
# A larger correction would do real harm on the day that the feed is mended.
_LARGEST_CORRECTION = 0.05


class Provisional:
    """Made from the journal's rows of load, in the order written."""

    def __init__(self, rows: pd.DataFrame) -> None:
        times, available = (rows[name].array.asi8 for name in ("timestamp", "available_at"))
        hours = times // _HOUR_US
        _, first, write = np.unique(rows["write"].to_numpy(), return_index=True, return_inverse=True)
        # A first value is dated back to its hour, so a write is whole only once its last value is available.
        self._whole_at = np.maximum.reduceat(available, first)
        self._fronts = np.maximum.accumulate(np.maximum.reduceat(hours, first))
        order = np.lexsort((available, hours))
        # A file's correction takes the place in time of what it corrects, which then never counts.
        same_hour = np.diff(hours[order], append=np.inf) == 0
        replaced = same_hour & (np.diff(available[order], append=np.inf) == 0)
        order = order[~replaced] if (same_hour & ~replaced).any() else order[:0]
        self._times, self._hours, self._available = times[order], hours[order], available[order]
        self._values, self._came_at = rows["value"].to_numpy()[order], (self._fronts[write] - hours)[order]

    def factors(self, as_of_us: float) -> tuple[np.ndarray, np.ndarray]:
        """The provisional hours, in microseconds, and what to multiply each by: NaN to wait for it."""
        known = np.flatnonzero(self._available <= as_of_us)
        if not len(known):
            return self._times[:0], self._values[:0]
        front = self._hours[known[-1]]
        known = known[self._hours[known] > front - _REMEMBERED_HOURS]
        hours, values, came_at = self._hours[known], self._values[known], self._came_at[known]
        revised = np.diff(hours, append=np.inf) == 0
        kind = 2 * came_at + np.roll(revised, 1)  # a first value and a revision are different kinds
        last_look = self._fronts[self._whole_at <= as_of_us].max(initial=hours[0])
        # The depth at which each was revised, or else at which it was last seen to stand.
        reached = np.where(revised, np.roll(came_at, -1), np.maximum(last_look - hours, came_at))
        revised_at = np.where(revised, np.roll(self._available[known], -1), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            newest = values[np.searchsorted(hours, hours, "right") - 1]
            ratios = np.clip(np.where(newest == values, 1, newest / values), -1e3, 1e3)

        found: dict[int, float] = {}
        in_doubt = ~revised & (hours > front - _JUDGED_HOURS) & np.isin(kind, kind[revised])
        for row in np.flatnonzero(in_doubt):
            alike = np.flatnonzero(kind[:row] == kind[row])
            if reached[row] > came_at[row]:
                alike = alike[reached[alike] > reached[row]]
            # One revision of many days, as when a region's area is changed, is a single piece of evidence.
            alike = alike[np.diff(revised_at[alike], append=np.inf) != 0]
            if revised[alike].any():
                # Those that are younger than the usual revision have yet to show anything.
                usual = np.median(reached[alike[revised[alike]]])
                alike = alike[revised[alike] | (reached[alike] >= usual)]
                factor = _factor(ratios[alike], may_wait=hours[row] > front - _LONGEST_WAIT_HOURS)
                if factor != 1:
                    found[self._times[known[row]]] = factor
        return np.array(list(found), np.int64), np.array(list(found.values()), float)

    def correct(self, times_us: np.ndarray, load_mw: np.ndarray, as_of_us: float) -> None:
        """In place. `times_us` is sorted."""
        times, factors = self.factors(as_of_us)
        if len(times):
            load_mw[np.isin(times_us, times)] *= factors[np.isin(times, times_us)]


def _factor(ratios: np.ndarray, *, may_wait: bool) -> float:
    usual = float(np.median(ratios))
    scatter = np.sort(np.abs(ratios - usual))[int(0.8 * (len(ratios) - 1))]
    if scatter > _LARGEST_SCATTER or abs(usual - 1) > _LARGEST_CORRECTION:
        return np.nan if may_wait else 1
    return usual if np.count_nonzero(ratios != 1) >= _FEWEST_TO_CORRECT else 1
