"""The time and the waiting, in one place so that tests can stand in for both."""

import time

import pandas as pd


class Clock:
    def now(self) -> pd.Timestamp:
        return pd.Timestamp.now("UTC")

    def seconds(self) -> float:
        """For measuring intervals: it never steps back."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
