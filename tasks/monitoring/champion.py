"""What `stlf status` shows of the registry.

Loading MLflow takes most of that command's time, and a monitor asks often. So the answer of a workspace's
own database is remembered until that file or the lake changes.
"""

import time
from contextlib import suppress
from datetime import datetime

from pydantic import BaseModel

from data_lake import Ledger
from tasks.files import replacing
from tasks.workspace import MLFLOW_FILE, Workspace

_CLOCK_GRAIN_SECONDS = 2  # on some file systems, two writes this close get the same time


class Champion(BaseModel):
    model: str
    number: str
    as_of: datetime

    def __str__(self) -> str:
        return f"{self.model} v{self.number}"


class Pinned(BaseModel):
    version: str
    since: datetime


class Reign(BaseModel):
    """`set_aside` was last made champion, but learned from withdrawn values."""

    champion: Champion | None = None
    set_aside: Champion | None = None
    pin: Pinned | None = None


class _Memo(BaseModel):
    fingerprint: str
    reign: Reign


def reign(workspace: Workspace, region: str, ledger: Ledger) -> Reign:
    """Raises a `UserError` if MLflow does not answer."""
    if not workspace.may_have_runs:
        return Reign()
    if workspace.tracking_uri != workspace.own_tracking_uri:
        return _ask(workspace, region, ledger)
    path = workspace.root / ".cache" / f"champion-{region}.json"
    before = _fingerprint(workspace, ledger)
    with suppress(OSError, ValueError):
        memo = _Memo.model_validate_json(path.read_bytes())
        if memo.fingerprint == before:
            return memo.reign
    found = _ask(workspace, region, ledger)
    if before and _fingerprint(workspace, ledger) == before:
        with suppress(OSError), replacing(path) as draft:
            draft.write_text(_Memo(fingerprint=before, reign=found).model_dump_json(), encoding="utf-8")
    return found


def _ask(workspace: Workspace, region: str, ledger: Ledger) -> Reign:
    from tasks.tracking.registry import Registry
    from tasks.tracking.store import without_hanging

    def ask() -> Reign:
        registry = Registry(workspace, region)
        found = {
            "champion": registry.champion(ledger),
            "set_aside": registry.set_aside(ledger),
            "pin": registry.pin(),
        }
        return Reign.model_validate(found, from_attributes=True)

    return without_hanging(ask)


def _fingerprint(workspace: Workspace, ledger: Ledger) -> str | None:
    """Of all that the answer depends on. None if a further change to the database might not show in it."""
    settings = workspace.settings
    try:
        stats = {str(path): path.stat() for path in sorted(workspace.root.glob(f"{MLFLOW_FILE}*"))}
    except OSError:
        return None
    if any(time.time() - stat.st_mtime < _CLOCK_GRAIN_SECONDS for stat in stats.values()):
        return None
    files = [(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in stats.items()]
    return repr([files, settings.lake, ledger.revision, settings.train_days, settings.holdout_days])
