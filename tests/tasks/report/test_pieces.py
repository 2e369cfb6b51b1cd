import os

import pytest
from jinja2 import DictLoader, Environment

from tasks.report.pieces import Piece, Pieces

TEMPLATES = {"where.html": "{{ pid() }}", "broken.html": "{{ 1 / 0 }}", "fatal.html": "{{ survive() }}"}


def made(*names, may_fork=True):
    here, environment = os.getpid(), Environment(loader=DictLoader(TEMPLATES), autoescape=True)
    environment.globals.update(pid=os.getpid, survive=lambda: os.getpid() == here or os._exit(1))
    with Pieces(environment, may_fork=may_fork) as pieces:
        pieces.begin(*names)
        return pieces.finish()


@pytest.mark.parametrize("may_fork", [False, True])
def test_a_piece_that_fails_costs_the_others_nothing(may_fork):
    found = made("broken", "where", may_fork=may_fork)
    assert found["broken"] == Piece("", "ZeroDivisionError: division by zero")
    is_forked = int(found["where"].html) != os.getpid()
    assert is_forked == (may_fork and os.uname().sysname == "Linux")


def test_the_pieces_of_a_fork_that_dies_are_made_here():
    assert made("where", "fatal") == {"where": Piece(str(os.getpid())), "fatal": Piece("True")}
