import os
import sys
from contextlib import closing

import pytest

from tasks.aside import Aside

HERE = os.getpid()


def test_a_job_that_fails_raises_here_and_costs_the_others_nothing():
    with closing(Aside([lambda: 1 / 0, lambda: None, lambda: (os.getpid(), bytes(10**6))])) as aside:
        assert (aside.result(2)[0] != HERE) == (sys.platform == "linux")
        assert aside.result(1) is None
        with pytest.raises(ZeroDivisionError):
            aside.result(0)


@pytest.mark.parametrize("fatal", [lambda: os._exit(1), lambda: lambda: "cannot be pickled"])
def test_the_jobs_of_a_fork_that_dies_are_done_here(fatal):
    with closing(Aside([lambda: os.getpid() == HERE or fatal(), os.getpid])) as aside:
        assert [aside.result(0), aside.result(1)] == [True, HERE]
