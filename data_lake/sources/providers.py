"""Every provider, by the name that stlf.toml gives it."""

from collections.abc import Callable

from data_lake.sources import eia, entsoe, isone, nyiso, pjm
from data_lake.sources.feed import Feed
from data_lake.sources.service import Session
from data_lake.sources.settings import LoadSource

_PROVIDERS: dict[str, Callable[[Session, str], list[Feed]]] = {
    "nyiso": nyiso.feeds,
    "isone": isone.feeds,
    "pjm": pjm.feeds,
    "eia": eia.feeds,
    "entsoe": entsoe.feeds,
}


def operator_feeds(session: Session, source: LoadSource) -> list[Feed]:
    """The area's load and, where the operator makes one for it, its forecast."""
    return _PROVIDERS[source.provider](session, source.area)
