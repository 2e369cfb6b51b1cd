"""How a fetch can fail. The kind decides whether asking again could help."""

from data_lake.errors import LakeError


class SourceError(LakeError):
    """This request failed and would fail again; others may work."""


class Transient(SourceError):
    """The same request may work after a wait, of `wait_seconds` if the service named one."""

    def __init__(self, message: str, wait_seconds: float = 0) -> None:
        super().__init__(message)
        self.wait_seconds = wait_seconds


class Unfinished(SourceError):
    """The service gave up on these days. It may manage fewer of them."""


class Refused(SourceError):
    """Nothing more should be asked of this service until the next ingest."""
