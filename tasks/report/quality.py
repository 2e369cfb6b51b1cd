"""How complete and how sound the region's history is."""

from dataclasses import dataclass

import pandas as pd

from data_lake.columns import LOAD
from tasks.events.stated import Stated
from tasks.plots.chart import Chart
from tasks.plots.quality import history_chart

_LISTED_FLAGS = 30


@dataclass(frozen=True)
class Quality:
    """Of the hours from the first load to the last. `columns` has `missing`, `missing_pct` and `flagged`."""

    first: pd.Timestamp
    last: pd.Timestamp
    columns: pd.DataFrame
    flag_counts: dict[str, int]
    newest_flags: pd.DataFrame
    chart: Chart


def quality(history: pd.DataFrame, stated: Stated) -> Quality | None:
    measured = history["timestamp"][history[LOAD].notna()]
    if measured.empty:
        return None
    first, last = measured.iloc[0], measured.iloc[-1]
    values = history.set_index("timestamp")[first:last].asfreq("h")
    flags = stated.flags(history)
    flags = flags[flags["timestamp"].between(first, last)]
    columns = pd.DataFrame(
        {
            "missing": values.isna().sum(),
            "missing_pct": 100 * values.isna().mean(),
            "flagged": flags["column"].value_counts().reindex(values.columns, fill_value=0),
        }
    )
    return Quality(
        first=first,
        last=last,
        columns=columns,
        flag_counts=flags["flag"].value_counts().to_dict(),
        newest_flags=flags[::-1].head(_LISTED_FLAGS),
        chart=history_chart(values.reset_index(), flags, stated.timezone),
    )
