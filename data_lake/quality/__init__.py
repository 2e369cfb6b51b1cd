"""Flags for the values that training should ignore."""

from data_lake.quality.flags import flag_history

__all__ = ["flag_history"]
