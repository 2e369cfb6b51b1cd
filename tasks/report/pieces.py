"""Make the pieces of a page, each by itself, so that one that fails costs the others nothing."""

import pickle
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

from jinja2 import Environment

from tasks.errors import one_line
from tasks.plots.aside import Aside


class Piece(NamedTuple):
    html: str
    failure: str | None = None


class Pieces(ExitStack):
    """A piece is a template. With `may_fork`, those that are begun are made on another core meanwhile."""

    def __init__(self, environment: Environment, *, may_fork: bool) -> None:
        super().__init__()
        self._environment, self._may_fork = environment, may_fork
        self._made: dict[str, Piece] = {}
        self._begun: list[tuple[tuple[str, ...], Aside]] = []

    def begin(self, *names: str) -> None:
        work = [partial(self._pickled, name) for name in names if self._may_fork]
        self._begun.append((names, self.enter_context(closing(Aside(work)))))

    def make(self, *names: str) -> None:
        self._made |= {name: self._piece(name) for name in names if name not in self._made}

    def finish(self) -> dict[str, Piece]:
        """What a fork did not give is made here."""
        for names, aside in self._begun:
            self._made.update(zip(names, map(pickle.loads, aside.drawn()), strict=False))
            aside.close()
            self.make(*names)
        return self._made

    def _piece(self, name: str) -> Piece:
        try:
            return Piece(self._environment.get_template(f"{name}.html").render())
        except Exception as error:
            return Piece("", one_line(error))

    def _pickled(self, name: str) -> bytes:
        return pickle.dumps(self._piece(name))
