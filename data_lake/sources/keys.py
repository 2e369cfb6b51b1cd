"""Keys: read from the environment at the last moment, and struck from whatever is shown or logged."""

import json
import logging
import os
import re
from dataclasses import dataclass
from html import escape
from urllib.parse import quote, quote_plus

from data_lake.sources.errors import Refused

OPEN_METEO_KEY = "OPEN_METEO_API_KEY"
_SHORTEST_KEY = 4  # anything shorter is a placeholder, and striking it out would garble every message


@dataclass(frozen=True)
class Key:
    variables: tuple[str, ...]
    issuer: str

    @property
    def names(self) -> str:
        return " and ".join(self.variables)

    def values(self) -> tuple[str, ...]:
        values = tuple(map(secret, self.variables))
        if not all(values):
            raise Refused(f"A key is needed. Set {self.names} in the environment ({self.issuer}).")
        if not all(value.isprintable() for value in values):
            raise Refused(f"The key holds stray characters, such as a line break. Set {self.names} again.")
        return values


KEYS = {
    "isone": Key(("ISONE_USERNAME", "ISONE_PASSWORD"), "a free ISO Express account, from iso-ne.com"),
    "pjm": Key(("PJM_API_KEY",), "from apiportal.pjm.com"),
    "eia": Key(("EIA_API_KEY",), "free from eia.gov/opendata"),
    "entsoe": Key(("ENTSOE_API_KEY",), "granted by email, see transparency.entsoe.eu"),
}
_VARIABLES = (OPEN_METEO_KEY, *(variable for key in KEYS.values() for variable in key.variables))


def secret(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def redact(text: str) -> str:
    """Strike out every key, however a URL, JSON, XML or a repr would spell it."""
    spellings = {
        spelling
        for key in map(secret, _VARIABLES)
        if len(key) >= _SHORTEST_KEY
        for spelling in (
            key,
            quote(key, safe=""),
            quote_plus(key),
            escape(key),
            json.dumps(key)[1:-1],
            repr(key.encode(errors="replace"))[2:-1],
        )
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, "***")
    return re.sub(r"\bBasic [A-Za-z0-9+/]{8,}=*", "Basic ***", text)


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), None
    return True


def guard_http_logs() -> None:
    """httpx logs each URL at INFO, and httpcore each reply's headers and each error at DEBUG."""
    for name in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
        logging.getLogger(name).addFilter(_redact_record)
