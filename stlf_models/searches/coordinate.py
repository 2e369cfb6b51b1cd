"""Tune settings one at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np


def coordinate_search(
    error: Callable[[dict[str, Any]], float], start: Mapping[str, Any], choices: Mapping[str, Sequence[Any]]
) -> dict[str, Any]:
    """Try each setting's choices in turn, holding the others at their best so far.

    A tie keeps the earlier value, and NaN ranks last.
    """
    best = dict(start)
    least = np.fmin(error(best), np.inf)
    for name, values in choices.items():
        for trial in [best | {name: value} for value in values if value != best[name]]:
            if (score := error(trial)) < least:
                best, least = trial, score
    return best
