"""Tell when a Prefect API is at fault, in a few words that hold no password."""

import os
from collections.abc import Iterator
from typing import Any

import httpx

_PATIENCE_SECONDS = 10


def api_fault() -> str | None:
    """What keeps the API from serving a flow now. `/health` needs neither credentials nor a database."""
    from prefect import get_client, settings

    impatient: dict[Any, Any] = {
        settings.PREFECT_API_URL: os.environ["PREFECT_API_URL"],
        settings.PREFECT_CLIENT_MAX_RETRIES: 0,
        settings.PREFECT_API_REQUEST_TIMEOUT: _PATIENCE_SECONDS,
    }
    try:
        with settings.temporary_settings(impatient), get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except Exception as error:
        return fault_behind(error) or "is no Prefect API"
    return None


def fault_behind(error: BaseException) -> str | None:
    """What the API did, if a request to it is among the causes of `error`."""
    for cause in _causes(error, set()):
        if isinstance(cause, httpx.HTTPError) and _asked_the_api(cause):
            if isinstance(cause, httpx.HTTPStatusError):
                return f"answers {cause.response.status_code} {cause.response.reason_phrase}".strip()
            return "does not answer"
    return None


def _asked_the_api(error: httpx.HTTPError) -> bool:
    try:
        asked, api = error.request.url, httpx.URL(os.environ.get("PREFECT_API_URL", ""))
    except (RuntimeError, httpx.InvalidURL):  # the first is an error with no request
        return False
    return asked.netloc == api.netloc and asked.path.startswith(api.path)


def _causes(error: BaseException | None, seen: set[int]) -> Iterator[BaseException]:
    if error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
        for cause in (error.__cause__, error.__context__, *members):
            yield from _causes(cause, seen)
