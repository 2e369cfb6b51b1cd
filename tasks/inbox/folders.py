"""Where a region's files lie, from their arrival until they are imported or refused.

A file is first moved into a folder of its own, named for the moment, and that folder is then moved whole. So
nothing is overwritten, a file keeps its name, and at any crash it is in just one place.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

INBOX, IMPORTING, IMPORTED, REFUSED = "inbox", "importing", "imported", "refused"
_MOMENT, _MOMENT_PATTERN = "%Y-%m-%dT%H%M%S.%fZ", r"\d{4}-\d\d-\d\dT\d{6}\.\d{6}Z"
_RECENT, _PAUSE_SECONDS = 50, 3600
_REASON, _OLD_REASON, _SIZE = ".reason.txt", ".old-reason.txt", ".size"
_NO_DATA = re.compile(r"(?is)(\.|~\$).*|thumbs\.db|desktop\.ini|.*(~|\.lo?ck|[.-]reason\.txt)")


@dataclass(frozen=True)
class Taken:
    """A file in a folder of its own."""

    path: Path

    @property
    def at(self) -> datetime:
        return datetime.strptime(self.path.parent.name, _MOMENT).replace(tzinfo=UTC)

    @property
    def changed_after(self) -> float:
        """Seconds from its taking to its last write. A time that was set ahead is not a write."""
        with suppress(FileNotFoundError):
            if (facts := self.path.stat()).st_mtime < facts.st_ctime + 1:
                return facts.st_mtime - self.at.timestamp()
        return 0

    @property
    def went_on(self) -> bool:
        """Whether its writer had only paused. A copy of the workspace has new times, but the same sizes."""
        with suppress(FileNotFoundError):
            is_same = self.path.with_name(_SIZE).read_text() == str(self.path.stat().st_size)
            return not is_same and 0 < self.changed_after < _PAUSE_SECONDS
        return False

    @property
    def reason(self) -> Path:
        """Why it was refused. While this and the file are both there, the region has a problem."""
        return self.path.with_name(self.path.name[:50] + _REASON)

    def within(self, stage: str) -> "Taken":
        return Taken(self.path.parents[2] / stage / self.path.parent.name / self.path.name)

    def move_to(self, stage: str) -> "Taken":
        moved = self.within(stage)
        moved.path.parents[1].mkdir(exist_ok=True)
        self.path.parent.rename(moved.path.parent)
        return moved


@dataclass(frozen=True)
class Inbox:
    root: Path  # the workspace's
    region: str

    @property
    def folder(self) -> Path:
        return self.root / INBOX / self.region

    def arrivals(self) -> list[Path]:
        """Oldest first, so that a later file revises an earlier one."""
        files = [path for path in listing(self.folder) if _is_plain_file(path)]
        # A writer that had only paused goes on writing wherever the file is. A user may mend a refused one.
        files += [one.path for one in self.taken(IMPORTED, _RECENT) if one.went_on]
        files += [one.path for one in self.refusals() if one.changed_after > 0]
        return sorted(files, key=lambda path: (written_at(path), path.name))

    def taken(self, stage: str, newest: int = 0) -> list[Taken]:
        folders = [one for one in listing(self.folder / stage) if re.fullmatch(_MOMENT_PATTERN, one.name)]
        files = (path for folder in folders[-newest:] for path in listing(folder))
        return [Taken(path) for path in files if _is_plain_file(path)]

    def take(self, path: Path) -> Taken | None:
        """From here on, a newer upload of the same name cannot be mistaken for it. None if it has gone."""
        folder = self.folder / IMPORTING / datetime.now(UTC).strftime(_MOMENT)
        folder.mkdir(parents=True)
        try:
            moved = path.rename(folder / path.name)
            moved.with_name(_SIZE).write_text(str(moved.stat().st_size))
            return Taken(moved)
        except FileNotFoundError:
            return None
        finally:
            with suppress(OSError):  # it goes only if it is empty
                folder.rmdir()

    def has_files(self) -> bool:
        return bool(self.arrivals() or self.taken(IMPORTING))

    def refusals(self) -> list[Taken]:
        return [one for one in self.taken(REFUSED) if one.reason.exists()]

    def settle(self, name: str) -> None:
        """A file of this name has been imported, so its refusals are no longer open."""
        for one in self.refusals():
            if one.path.name == name:
                one.reason.rename(one.path.with_name(one.reason.name.removesuffix(_REASON) + _OLD_REASON))

    def misplaced(self) -> list[Path]:
        """Folders with files, and links, none of which an ingest takes."""
        others = (path for path in listing(self.folder) if not _is_plain_file(path))
        return [path for path in others if path.name not in (IMPORTING, IMPORTED, REFUSED) and _is_used(path)]


def of_no_region(root: Path, regions: list[str]) -> list[Path]:
    own = [folder for name in regions if (folder := Inbox(root, name).folder).is_dir()]
    used = filter(_is_used, listing(root / INBOX))
    return [path for path in used if not (path.is_dir() and any(map(path.samefile, own)))]


def listing(folder: Path) -> list[Path]:
    """Without hidden files, lock files and reasons."""
    try:
        return sorted(path for path in folder.iterdir() if not _NO_DATA.fullmatch(path.name))
    except (FileNotFoundError, NotADirectoryError):
        return []


def written_at(path: Path) -> float:
    """Seconds since 1970; 0 for a file that has just gone."""
    try:
        return path.stat().st_mtime
    except FileNotFoundError:
        return 0


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _is_used(path: Path) -> bool:
    return not path.is_dir() or any(one.name not in (IMPORTING, IMPORTED, REFUSED) for one in listing(path))
