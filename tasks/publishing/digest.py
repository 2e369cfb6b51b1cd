"""Published hours summed up by the day, for the terminal and the report alike."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from tasks.publishing.caveats import STATUSES


@dataclass(frozen=True)
class Day:
    day: date
    hours: pd.DataFrame

    @property
    def peak(self) -> pd.Series:
        return self.hours.loc[self.hours["forecast_mw"].idxmax()]

    @property
    def status(self) -> str:
        """The worst of its hours."""
        return str(
            max(self.hours["status"].dropna(), key=lambda one: (*STATUSES, one).index(one), default="-")
        )


def by_day(rows: pd.DataFrame) -> list[Day]:
    return [Day(date.fromisoformat(day), hours) for day, hours in rows.groupby(rows["local_time"].str[:10])]


def reason_lines(days: list[Day]) -> list[str]:
    """Each reason once, after the days that have it."""
    reasons: dict[str, list[date]] = {}
    for one in days:
        for reason in dict.fromkeys(
            part for text in one.hours["reason"].dropna() for part in text.split("; ")
        ):
            reasons.setdefault(reason, []).append(one.day)
    return [f"{span(when, '%a %d %b')}: {reason}." for reason, when in reasons.items() if reason]


def span(days: list[date], form: str = "%A %d %B %Y") -> str:
    if len(days) > 2 and (days[-1] - days[0]).days == len(days) - 1:
        return f"{days[0]:{form}} to {days[-1]:{form}}"
    return ", ".join(f"{day:{form}}" for day in days)
