"""Amjady and Keynia's two-stage filter: drop irrelevant candidates, then redundant ones."""

import numpy as np

from stlf_models.inputs.information import binned_information, quantile_bins


def two_stage_filter(
    candidates: np.ndarray, target: np.ndarray, *, relevance: float, redundancy: float, limit: int
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `limit` columns of `candidates` (n, k), best first, and their mutual information with `target`.

    Both thresholds are shares from 0 to 1, so that they mean the same for any length of history. A candidate
    is irrelevant if it scores under `relevance` times the best score. It is redundant if a column already
    kept tells more than `redundancy` of what the candidate tells about itself (its entropy). For two
    Gaussian columns, a redundancy of 0.5 is a correlation of about 0.96.
    """
    binned = quantile_bins(candidates)
    scores = binned_information(binned, quantile_bins(target[:, None])[0])
    relevant = (scores > 0) & (scores >= relevance * scores.max(initial=0))
    ranked = np.argsort(-scores, kind="stable")

    kept: list[int] = []
    for column in ranked[relevant[ranked]]:
        if len(kept) == limit:
            break
        shared = binned_information(binned[[column, *kept]], binned[column])
        if np.all(shared[1:] <= redundancy * shared[0]):
            kept.append(column)
    chosen = np.array(kept, dtype=np.intp)
    return chosen, scores[chosen]
