"""Errors that a user can mend, and how any error is put into a line."""

import re

NO_LOAD = "The lake has no load. Add some with `stlf import` or `stlf ingest`."

_LONGEST_REASON = 300
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")


class UserError(Exception):
    """Its message names the cause and the remedy."""


def is_mendable(error: BaseException) -> bool:
    # Imported late: these packages load pandas, which `stlf --help` has no time for.
    from data_lake.errors import LakeError
    from stlf_models.errors import ModelError

    return isinstance(error, UserError | LakeError | ModelError)


def one_line(error: BaseException) -> str:
    """The error as it goes into a `reason`, a tag or a summary: without the password of any URL."""
    text = _CREDENTIALS.sub("", " ".join(str(error).split()))
    if is_mendable(error):
        return text
    text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    return text if len(text) <= _LONGEST_REASON else text[: _LONGEST_REASON - 1] + "…"
