"""Parts as they are printed: rounded, and still adding up."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

_FIGURES = 4


@dataclass(frozen=True)
class Rounding:
    """Counts in steps of the last printed digit: whole megawatts for a grid, and less for a feeder."""

    decimals: int

    @classmethod
    def for_size(cls, size_mw: float) -> Self:
        return cls(max(_FIGURES - 1 - math.floor(math.log10(size_mw)), 0) if size_mw >= 1e-6 else 0)

    def steps(self, value_mw: float) -> int:
        return round(float(value_mw) * 10**self.decimals)

    def shares(self, values_mw: Iterable[float], total: int) -> list[int]:
        """The values in steps that add up to `total`. Those that rounding moved most give way."""
        values = np.array(list(values_mw), float) * 10**self.decimals
        counts = np.round(values).astype(int)
        while short := total - counts.sum():
            counts[np.argmax(np.sign(short) * (values - counts))] += np.sign(short)
        return counts.tolist()

    def written(self, steps: int) -> str:
        return f"{steps / 10**self.decimals:,.{self.decimals}f}"

    def signed(self, steps: int) -> str:
        return "+" * (steps > 0) + self.written(steps)
