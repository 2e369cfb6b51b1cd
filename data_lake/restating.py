"""A feed's values in the place of those that it gave under other settings, such as other weather models.

Stored as revisions, they would count only from today. A model would then be trained on the new values and
tested on the old, and the forecasts that were once fetched live would outrank the new archive for good.
"""

from collections.abc import Callable

import pandas as pd

from data_lake.availability import HOUR, precedence
from data_lake.entries import IMPORT
from data_lake.revisions import KEY, equal


def restatement(
    offered: pd.DataFrame, stored: pd.DataFrame, replaces: Callable[[str], bool], now: pd.Timestamp
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to store first, and what is still on offer. `stored` needs `source` and `write`.

    Each value from a source that is replaced gets a row with its times and the offered value, unless that
    would make the offered value known before its own time. What a user imported over such values stays.
    """
    former = [source for source in stored["source"].unique() if replaces(source)]
    ended = offered[offered["timestamp"] + HOUR <= now]
    if not former or ended.empty:
        return offered[:0], offered
    stored = stored[stored["timestamp"].between(ended["timestamp"].min(), ended["timestamp"].max())]
    stored = stored.astype({"column": "str"}).assign(precedence=precedence)
    both = stored.merge(ended.reset_index(names="offer"), on=KEY, suffixes=("", "_offered"))
    both = both[both["offer"].isin(both["offer"][both["source"].isin(former)])]
    both = both.sort_values(["precedence", "write"], kind="stable")
    counting = both.drop_duplicates("offer", keep="last")
    imported = counting["offer"][counting["source"] == IMPORT]

    places = both[~both["offer"].isin(imported)].drop_duplicates(
        ["offer", "precedence", "available_at"], keep="last"
    )
    places = places[places["source"].isin(former) & (places["precedence"] >= places["available_at_offered"])]
    # All of an hour's places or none: among equal issue times the later write counts.
    places = places[places["offer"].isin(places["offer"][~equal(places["value"], places["value_offered"])])]
    rows = places.assign(value=places["value_offered"])[[*KEY, "value", "issued_at", "available_at"]]
    return rows, offered.drop(imported)
