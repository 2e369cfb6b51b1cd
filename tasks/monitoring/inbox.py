"""What is wrong in a region's inbox, judged from its folders alone."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from data_lake.files.words import printable
from tasks.inbox.folders import IMPORTING, INBOX, Inbox, of_no_region
from tasks.inbox.writing import why_it_waits
from tasks.monitoring.alerts import Problem
from tasks.workspace import Workspace

_LONGEST_WAIT_HOURS = 24


@dataclass(frozen=True)
class InboxProblem(Problem):
    """Each file has an alert of its own."""

    path: str = ""  # within the workspace

    @property
    def key(self) -> str:
        return f"{self.kind} {self.path}"


def inbox_problems(workspace: Workspace, region: str) -> list[Problem]:
    inbox = Inbox(workspace.root, region)
    try:
        found = [*_refused(inbox), *_left_waiting(inbox), *misplaced(workspace, region)]
    except OSError as error:
        found = [(inbox.folder, f"The inbox cannot be read: {error}. Check its permissions.")]
    return [
        InboxProblem(INBOX, printable(text), path=printable(str(path.relative_to(workspace.root))))
        for path, text in found
    ]


def misplaced(workspace: Workspace, region: str) -> Iterator[tuple[Path, str]]:
    """What no ingest will take. The first region answers for what belongs to none."""
    regions = workspace.regions()
    for path in Inbox(workspace.root, region).misplaced():
        yield path, f"{path} is not a plain file, so it is not imported. Put the files in {path.parent}."
    for path in of_no_region(workspace.root, regions) if region == regions[0] else ():
        folders = ", ".join(f"{INBOX}/{name}" for name in regions)
        yield path, f"{path} is not a region's folder, so it is not imported. Put the files in {folders}."


def _refused(inbox: Inbox) -> Iterator[tuple[Path, str]]:
    for one in inbox.refusals():
        reason = " ".join(one.reason.read_text(encoding="utf-8", errors="replace").split())
        yield one.path, f"A file of the inbox was refused. Import it, send it again or delete it. {reason}"


def _left_waiting(inbox: Inbox) -> Iterator[tuple[Path, str]]:
    for path in [*(one.path for one in inbox.taken(IMPORTING)), *inbox.arrivals()]:
        with suppress(FileNotFoundError):  # an ingest has just moved it
            if time.time() - path.stat().st_ctime > _LONGEST_WAIT_HOURS * 3600:
                why = why_it_waits(path) or "no ingest has imported it. Run `stlf ingest`"
                yield path, f"{path} has waited for over {_LONGEST_WAIT_HOURS} hours: {why}."
