"""A history's columns of the user's own, named `input:NAME`, and what a fit made of each."""

from collections.abc import Iterable
from dataclasses import dataclass

PREFIX = "input:"


@dataclass(frozen=True)
class Verdict:
    """`reason` is a clause about the input. `terms` are the forms in which it is used: none, if it is not.

    `nats` is what it tells about the load beyond all else that is known, where that was measured.
    """

    reason: str
    terms: tuple[str, ...] = ()
    nats: float | None = None

    @property
    def used(self) -> bool:
        return bool(self.terms)


def own_columns(names: Iterable[object]) -> list[str]:
    return sorted(name for name in names if isinstance(name, str) and name.startswith(PREFIX))


def input_name(column: str) -> str:
    return column.removeprefix(PREFIX)
