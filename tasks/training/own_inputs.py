"""The user's own inputs in a retrain: which are kept from the contest, and what is said of each."""

from datetime import timedelta

import pandas as pd

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.own_inputs import Verdict, input_name, own_columns
from stlf_models.inputs.own.selection import RECENT_DAYS
from tasks.history.known import Holdout, Known


def ruled_out(known: Known, earlier: pd.DataFrame, holdout: Holdout) -> dict[str, Verdict]:
    """What a fit on the `earlier` history cannot see: an input that is new, has stopped or comes late."""
    found, days, site = {}, holdout.days[-RECENT_DAYS:], known.site
    for column in own_columns(known.history):
        in_time = 0
        for day in days:
            frame = holdout.outlook(site.issued_at(day), day).frame
            in_time += column in frame and frame[column][frame["timestamp"] >= site.start_of(day)].count() > 0
        hours = known.history["timestamp"][known.history[column].notna()]
        if not (hours >= site.start_of(days[-1] - timedelta(days=RECENT_DAYS - 1))).any():
            found[column] = Verdict(f"it has no value in the last {RECENT_DAYS} days")
        elif column not in earlier or earlier[column].isna().all():
            reason = f"it is too new: the last {len(holdout.days)} days are held out, and it has none before"
            found[column] = Verdict(reason)
        elif 2 * in_time < len(days):
            when = f"by {site.issue_time} of the day before"
            found[column] = Verdict(f"it was known {when} on only {in_time} of the last {len(days)} days")
    return found


def verdict_table(known: Known, model: Forecaster) -> pd.DataFrame:
    """`input`, `used`, `reason` and `nats`, for each input that the lake has."""
    verdicts = dict.fromkeys(own_columns(known.history), Verdict(f"{model.name} is a model that takes none"))
    verdicts |= model.own_inputs_.verdicts if model.own_inputs_ else {}
    rows = [(input_name(column), one.used, one.reason, one.nats) for column, one in verdicts.items()]
    return pd.DataFrame(rows, columns=["input", "used", "reason", "nats"])


def input_notes(known: Known, model: Forecaster) -> list[str]:
    return [
        f"{model.name} {'uses' if row.used else 'does not use'} your input {row.input}: {row.reason}."
        for row in verdict_table(known, model).itertuples()
    ]
