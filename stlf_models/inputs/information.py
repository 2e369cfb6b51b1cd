"""Mutual information, in nats, from counts in quantile bins.

Several bins are used because a split at the median hides a U shape, such as load against temperature.
"""

import numpy as np
from scipy.special import xlogy

_MOST_BINS = 32
_MOST_SORTED = 4096  # values that place a column's edges; sorting them all would be most of the work
_BLOCK_COLUMNS = 32  # transposed together, so that the table is read from memory once


def mutual_information(candidates: np.ndarray, target: np.ndarray) -> np.ndarray:
    """What each column of `candidates` (n, k) tells about `target` (n,), in rows where both are known."""
    return binned_information(quantile_bins(candidates), quantile_bins(target[:, None])[0])


def quantile_bins(columns: np.ndarray) -> np.ndarray:
    """The bin of each value of `columns` (n, k), as (k, n). Bins count from 1, and 0 marks a missing value.

    There are up to ∛n bins of about equal size, and equal values always share one.
    """
    rows, width = columns.shape
    bins = int(np.clip(round(rows ** (1 / 3)), 2, _MOST_BINS))
    binned = np.zeros((width, rows), np.uint8)
    # Drawn at random, because a fixed stride could fall in step with the day or the week.
    sampled = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_SORTED])
    for start in range(0, width, _BLOCK_COLUMNS):
        block = np.ascontiguousarray(columns[:, start : start + _BLOCK_COLUMNS].T)
        for out, values in zip(binned[start:], block, strict=False):
            edges = _lower_edges(_with_extremes(values, sampled), bins)
            (values >= edges[:, None]).view(np.uint8).sum(0, np.uint8, out)
    return binned


def binned_information(binned: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Mutual information of each row of `binned` (k, n) with `other` (n,), both from `quantile_bins`."""
    side = int(max(binned.max(initial=1), other.max(initial=1))) + 1
    offsets = other.astype(np.intp) * side
    counts = np.empty((len(binned), side * side))
    for out, row in zip(counts, binned, strict=True):
        out[:] = np.bincount(offsets + row, minlength=side * side)
    joint = counts.reshape(-1, side, side)[:, 1:, 1:]
    first, second = joint.sum(axis=1), joint.sum(axis=2)
    rows = np.maximum(first.sum(axis=1), 1)
    information = _entropy(first) + _entropy(second) - _entropy(joint.reshape(len(joint), (side - 1) ** 2))
    # Independent variables score (a − 1)(b − 1) / 2n by chance; left in, that favours columns with gaps.
    freedom = (np.count_nonzero(first, axis=1) - 1) * (np.count_nonzero(second, axis=1) - 1)
    return np.maximum(information - freedom / (2 * rows), 0)


def _entropy(counts: np.ndarray) -> np.ndarray:
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return -xlogy(shares, shares).sum(axis=1)


def _with_extremes(values: np.ndarray, sampled: np.ndarray) -> np.ndarray:
    """The sampled values, and the least and the greatest of all, so that none falls outside the bins."""
    if len(sampled) == len(values):
        return values
    return np.append(values[sampled], [np.fmin.reduce(values), np.fmax.reduce(values)])


def _lower_edges(values: np.ndarray, bins: int) -> np.ndarray:
    """The smallest value of each bin."""
    ordered = np.sort(values)
    known = len(ordered) - np.count_nonzero(np.isnan(ordered))
    if not known:
        return ordered[:0]
    ranks = np.arange(1, bins) * known // bins
    left, right = (np.searchsorted(ordered, ordered[ranks], side) for side in ("left", "right"))
    # A cut inside a run of equal values moves to the run's nearer end, or to the only end that splits
    # anything. So a rare flag, such as a holiday, keeps a bin of its own.
    to_left = (right == known) | ((left > 0) & (ranks - left <= right - ranks))
    return ordered[np.unique(np.append(np.where(to_left, left, right), 0))]
