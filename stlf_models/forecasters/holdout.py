"""How many of the newest days are held out of a fit, to learn its errors from."""

HOLDOUT_DAYS = 56


def holdout_length(load_hours: int, needed_days: int, wanted: int = HOLDOUT_DAYS) -> int:
    """At most a quarter of the history, and never the days that a model needs to fit."""
    days = load_hours // 24
    return int(max(0, min(wanted, days // 4, days - needed_days - 2)))
