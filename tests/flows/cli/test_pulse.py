import io
import sys
import time
from importlib.metadata import version

import pytest

from flows.cli import pulse as module
from flows.cli.pulse import Pulse
from tests.support import eventually


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0.01)


def test_a_log_gets_one_line_for_a_silence(capsys):
    pulse, log = Pulse(), io.StringIO()
    with pulse.doing("Training"), pulse.beating(log):
        eventually(lambda: "...." in log.getvalue())
        pulse.stop()
        print("done")
    assert log.getvalue().replace(".", "") == "Training\n"
    assert capsys.readouterr() == ("done\n", "")


def test_a_terminal_s_line_is_wiped_and_a_prompt_is_left_alone(monkeypatch):
    screen = Terminal()
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with Pulse().beating(None):
        eventually(lambda: "Working (" in screen.getvalue())
        print("Region? ", end="")
        time.sleep(0.3)
    assert screen.getvalue().endswith(" s)\r\x1b[KRegion? ")
    assert sys.stdout is screen


def test_the_version_is_shown(stlf):
    assert vars(stlf("--version")) == {"code": 0, "out": f"stlf {version('stlf')}\n", "err": ""}
