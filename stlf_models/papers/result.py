"""What a study returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Table:
    """Our figures beside a paper's.

    The first column of `rows` labels them. Columns that hold printed figures have names that start with
    "paper". `plotted` names the numeric columns that a chart of the table compares.
    """

    title: str
    rows: pd.DataFrame
    plotted: tuple[str, ...] = ()


@dataclass(frozen=True)
class StudyResult:
    """A study's tables. `conditions` gives their period, issue time and kind of weather."""

    conditions: str
    tables: list[Table]
    notes: list[str] = field(default_factory=list)
