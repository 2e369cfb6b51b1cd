"""Keep within a service's quotas by waiting, rather than by being turned away."""

from collections.abc import Mapping

from data_lake.sources.clock import Clock
from data_lake.sources.errors import Refused

# A minute's quota is worth waiting for; an hour's is left to the next ingest.
_LONGEST_WAIT_SECONDS = 90
_SLOWEST_CALLS = 20  # in a window; a limit that seems lower is being shared with someone else


class RateLimit:
    """Sliding windows over weighted calls. `quotas` maps a window's seconds to the calls that it allows."""

    def __init__(self, quotas: Mapping[float, float], clock: Clock) -> None:
        self._quotas, self._clock = dict(quotas), clock
        self._calls: list[tuple[float, float]] = []

    def take(self, weight: float = 1) -> None:
        wait = max((self._wait(window, quota - weight) for window, quota in self._quotas.items()), default=0)
        if wait > _LONGEST_WAIT_SECONDS:
            raise Refused(f"The service's quota is used up. Run `stlf ingest` in {wait / 60:.0f} minutes.")
        if wait > 0:
            self._clock.sleep(wait)
        self._calls.append((self._clock.seconds(), weight))

    def slow_down(self) -> None:
        """The last call was one too many: from now on, keep a tenth below what was let through."""
        now = self._clock.seconds()
        for window, quota in self._quotas.items():
            passed = sum(weight for moment, weight in self._calls[:-1] if moment + window > now)
            self._quotas[window] = min(quota, max(_SLOWEST_CALLS, 0.9 * passed))

    def _wait(self, window: float, room: float) -> float:
        """Seconds until the calls still in the window weigh no more than `room`."""
        now, used = self._clock.seconds(), 0.0
        for moment, weight in reversed(self._calls):
            used += weight
            if used > room or moment + window <= now:
                return max(0, moment + window - now)
        return 0
