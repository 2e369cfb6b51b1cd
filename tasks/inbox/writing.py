"""Whether a file is still being written."""

import os
import re
import stat
import time
from contextlib import suppress
from pathlib import Path
from zipfile import is_zipfile

from tasks.inbox.folders import written_at

QUIET_SECONDS = 5.0
_QUIET_SECONDS_IF_CUT_OFF = 60.0
_PARTIAL = ("part", "partial", "filepart", "crdownload", "download", "opdownload", "tmp", "temp", "aria2")
# What browsers, transfer tools, Excel and LibreOffice keep beside a file until they are done with it.
_COMPANIONS = ("~${}", ".~lock.{}#", "{}.lock", "{}.lck", *(f"{{}}.{ending}" for ending in _PARTIAL))


def wait_for_quiet(paths: list[Path]) -> None:
    """A file that was copied in a moment ago is worth the few seconds that show whether it still grows."""
    ages = [age for age in map(_age_seconds, paths) if 0 <= age < QUIET_SECONDS]
    time.sleep(QUIET_SECONDS - min(ages) if ages else 0)


def why_it_waits(path: Path) -> str | None:
    if re.search(rf"(?i)\.({'|'.join(_PARTIAL)})$", path.name):
        return "its name is that of an unfinished download"
    for name in (pattern.format(path.name) for pattern in _COMPANIONS):
        if os.path.lexists(path.with_name(name)):
            return f"{name} beside it says that a program is using it"
    age = abs(_age_seconds(path))  # a file server's clock may be ahead
    if age < QUIET_SECONDS or _is_open_for_writing(path):
        return "it is still being written"
    if age < _QUIET_SECONDS_IF_CUT_OFF and _looks_cut_off(path):
        return "it ends abruptly and is under a minute old, so it may still be being written"
    return None


def _age_seconds(path: Path) -> float:
    return time.time() - written_at(path)


def _is_open_for_writing(path: Path) -> bool:
    """Linux shows this for the user's own programs."""
    target, links = path.resolve(), list[Path]()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            links += (process / "fd").iterdir()
    for link in links:
        with suppress(OSError):
            if link.readlink() == target and link.lstat().st_mode & stat.S_IWUSR:
                return True
    return False


def _looks_cut_off(path: Path) -> bool:
    """Half of a text's last number would pass for a reading. Gzip is refused unless it is whole."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(2)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 4))
        end = file.read()
        is_whole = end.rstrip(b"\0").endswith((b"\n", b"\r", b"PAR1")) or start in (b"\x1f\x8b", b"\xd0\xcf")
        return not (is_whole or is_zipfile(file))
    return False
