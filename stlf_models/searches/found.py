"""What a search returns."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Found:
    """The best point of each problem searched.

    `best` is (problems, dim) and `value` is (problems,). `curve` is (problems, steps + 1): the best value
    at the start and after each step.
    """

    best: np.ndarray
    value: np.ndarray
    curve: np.ndarray
