"""One host's HTTP: timeouts, retries, quotas, and errors that carry no key."""

import json
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any

import httpx
import tenacity

from data_lake.sources.clock import Clock
from data_lake.sources.errors import Refused, SourceError, Transient
from data_lake.sources.keys import guard_http_logs, redact
from data_lake.sources.rate_limit import RateLimit
from data_lake.sources.settings import SourceSettings

# A host that has done nothing but fail for this long, or this often, is left alone until the next ingest.
_PATIENCE_SECONDS = 90
_PATIENCE_ATTEMPTS = 12
_LARGEST_REPLY_BYTES = 100_000_000
_HTML = re.compile(rb"\W{0,20}(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)", re.IGNORECASE)


@dataclass(frozen=True)
class Manners:
    """What differs between providers."""

    name: str
    key_names: str | None = None
    quotas: Mapping[float, float] = field(default_factory=dict)  # calls allowed, by the window's seconds
    throttled_seconds: float = 0  # the wait after a 429 that names none
    quotas_are_guessed: bool = False  # a 429 then lowers them
    attempts: int = 4
    means_no_data: Callable[[int, bytes], bool] = lambda status, body: False
    # Where the provider says so in words: none of its hosts is then given the key again.
    means_wrong_key: Callable[[int, bytes], bool] = lambda status, body: False


class Session:
    """One ingest's connections. Regions share it, and so share each host's quota and its outage."""

    def __init__(self, settings: SourceSettings, clock: Clock | None = None) -> None:
        guard_http_logs()
        self.settings, self.clock = settings, clock or Clock()
        self.client = httpx.Client(timeout=settings.timeout_seconds, headers={"User-Agent": "stlf"})
        self.wrong_keys: dict[str, str] = {}  # what was said, by provider
        self._limits: dict[str, RateLimit] = {}
        self._services: dict[tuple[str, str], Service] = {}

    def service(self, url: str, manners: Manners) -> "Service":
        limit = self._limits.setdefault(manners.name, RateLimit(manners.quotas, self.clock))
        return self._services.setdefault((manners.name, url), Service(self, url, manners, limit))

    def close(self) -> None:
        self.client.close()


class Service:
    def __init__(self, session: Session, url: str, manners: Manners, limit: RateLimit) -> None:
        self._session, self._url, self._manners, self._limit = session, url, manners, limit
        self._lost_seconds, self._lost_attempts = 0.0, 0
        self._refusal: str | None = None

    def get(
        self, path: str, decode: Callable[[bytes], Any] = json.loads, *, weight: float = 1, **request: Any
    ) -> Any:
        """The decoded reply, or None if the service has no such data. `request` goes to httpx."""
        if refused := self._refusal or self._session.wrong_keys.get(self._manners.name):
            raise Refused(refused)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(Transient),
            stop=tenacity.stop_after_attempt(self._manners.attempts),
            wait=self._backoff,
            sleep=self._session.clock.sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, path, decode, weight, request)
        except Refused as refusal:
            self._refusal = str(refusal)
            raise

    def _backoff(self, state: tenacity.RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        assert isinstance(error, Transient)
        wait = max(
            self._session.settings.backoff_seconds * 2 ** (state.attempt_number - 1), error.wait_seconds
        )
        self._lost_seconds += wait
        self._lost_attempts += 1
        exhausted = self._lost_seconds > _PATIENCE_SECONDS or self._lost_attempts >= _PATIENCE_ATTEMPTS
        last = state.attempt_number >= self._manners.attempts
        # After the last attempt nobody waits, so the next chunk would ignore a Retry-After.
        if exhausted or (last and error.wait_seconds):
            raise Refused(str(error))
        return wait

    def _attempt(self, path: str, decode: Callable[[bytes], Any], weight: float, request: dict) -> Any:
        self._limit.take(weight)
        began = self._session.clock.seconds()
        try:
            answer = self._read(*self._send(path, request), decode)
        except Transient:
            self._lost_seconds += self._session.clock.seconds() - began
            raise
        self._lost_seconds, self._lost_attempts = 0, 0
        return answer

    def _send(self, path: str, request: dict) -> tuple[httpx.Response, bytes]:
        clock, timeout = self._session.clock, self._session.settings.timeout_seconds
        deadline, body = clock.seconds() + timeout, bytearray()
        # A redirect would hand the key to whichever host it names.
        follow = self._manners.key_names is None
        try:
            with self._session.client.stream(
                "GET", self._url + path, follow_redirects=follow, **request
            ) as reply:
                for part in reply.iter_bytes():
                    body += part
                    if len(body) > _LARGEST_REPLY_BYTES:
                        raise SourceError(self._says("sent an implausibly large reply", "Check its URL"))
                    if clock.seconds() > deadline:  # httpx times each read, so a trickle would never end
                        raise httpx.ReadTimeout("too slow")
                return reply, bytes(body)
        except httpx.TimeoutException:
            failure: SourceError = Transient(self._says(f"did not answer within {timeout:g} s"))
        except (httpx.LocalProtocolError, httpx.InvalidURL, UnicodeError):
            failure = Refused(self._says("cannot be asked", "Check its URL and key for stray characters"))
        except httpx.HTTPError as error:
            failure = Transient(self._says(f"could not be reached ({error})"))
        # Raised out here, it has no chain back to httpx's error, which holds the request and its key.
        raise failure

    def _read(self, reply: httpx.Response, body: bytes, decode: Callable[[bytes], Any]) -> Any:
        status, keys = reply.status_code, self._manners.key_names
        if self._manners.means_no_data(status, body):
            return None
        wrong_key = self._manners.means_wrong_key(status, body)
        if wrong_key or status in (401, 403):
            remedy = f"Check {keys}" if keys else "Check its URL, and any proxy on the way"
            refusal = self._says(f"refused access (HTTP {status}){_excerpt(body)}", remedy)
            if wrong_key:
                self._session.wrong_keys[self._manners.name] = refusal
            raise Refused(refusal)
        if status == 429 and self._manners.quotas_are_guessed:
            self._limit.slow_down()
        if status != 200:
            answered = f"answered HTTP {status}{_excerpt(body)}"
            if status not in (408, 429) and status < 500:
                raise SourceError(self._says(answered, "Check the region's source and the URL in stlf.toml"))
            wait = self._retry_after(reply.headers.get("Retry-After", ""))
            if wait is None:
                wait = self._manners.throttled_seconds if status == 429 else 0
            raise Transient(self._says(answered), wait)
        if _HTML.match(body):
            raise Transient(self._says("sent a web page instead of data", "If that lasts, check its URL"))
        with suppress(ValueError, SyntaxError):  # XML's ParseError is a SyntaxError
            return decode(body)
        raise Transient(self._says("sent a reply that is cut short or garbled"))

    def _retry_after(self, header: str) -> float | None:
        """The header holds either seconds or a date."""
        with suppress(ValueError):
            if math.isfinite(float(header)):
                return max(0, float(header))
        with suppress(ValueError, TypeError):
            return max(0, (parsedate_to_datetime(header) - self._session.clock.now()).total_seconds())
        return None

    def _says(self, what: str, remedy: str = "The next ingest asks again") -> str:
        return redact(f"{self._manners.name} {what}. {remedy}.")


def _excerpt(body: bytes) -> str:
    """The service's own words. They are redacted before they are cut, or half a key could survive."""
    text = redact(body.decode(errors="replace"))
    if reason := re.search(r'<text>([^<]*)</text>|"reason": ?"((?:[^"\\]|\\.)*)"', text):
        text = reason[1] or reason[2] or ""
    elif _HTML.match(body):
        return ""
    text = "".join(filter(str.isprintable, " ".join(text.split())[:200])).rstrip(".")
    return f": {text}" if text else ""
