"""Files that appear whole or not at all, on a disk or in S3, in a lake of a known format."""

import errno
import json
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq

from data_lake.errors import LakeError

# A lake keeps the first format, which every release reads, until it holds a retraction.
_FIRST_FORMAT, _FORMAT_VERSION = 1, 2
_FORMAT_FILE = "format.json"
_ABANDONED_AFTER_S = 3600
_LONGEST_NAME = 200  # file systems allow 255 bytes, and a prefix or suffix is added


class DamagedFile(LakeError):
    def __str__(self) -> str:
        return f"{self.args[0]} is damaged. Restore it from a backup, or move it away."


def path_segment(name: str) -> str:
    """Percent-encode a name, which keeps it inside its folder; pandas and DuckDB decode it again."""
    encoded = quote(name, safe="")
    if not 0 < len(encoded) <= _LONGEST_NAME:
        raise LakeError(f"The name {name[:40]!r} is empty or too long for a folder. Choose a short one.")
    return encoded


def region_folder(tree: str, region: str) -> str:
    return f"{tree}/region={path_segment(region)}"


def parquet_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


class Storage:
    """The files under one root. Paths are relative to it, with forward slashes."""

    def __init__(self, root: str | Path, options: dict[str, Any] | None = None) -> None:
        root = str(root).removeprefix("file://")
        self.remote = "://" in root
        if self.remote and not root.startswith("s3://"):
            raise LakeError(
                f"A lake cannot live at {root.split('://')[0]}://. Give a folder or an s3:// URL."
            )
        self.root = root.rstrip("/") if self.remote else Path(root).expanduser().absolute().as_posix()
        self._options = dict(options or {})
        self._format_found = False

    @property
    def filesystem(self) -> fsspec.AbstractFileSystem:
        """Looked up at each use: fsspec keeps one a process, and a connection cannot be pickled."""
        if not self.remote:
            return fsspec.filesystem("file")
        try:
            # A cached listing would hide what other processes write.
            return fsspec.filesystem("s3", **{**self._options, "use_listings_cache": False})
        except ImportError as error:
            raise LakeError("A lake on S3 needs s3fs. Install it with: pip install 'stlf[s3]'") from error

    def locate(self, path: str) -> str:
        return f"{self.root}/{path}"

    def names(self, folder: str) -> list[str]:
        """What the folder holds, sorted; nothing if it does not exist."""
        self._check_format()
        with self.explaining_failures(), suppress(FileNotFoundError):
            entries = self.filesystem.ls(self.locate(folder), detail=False)
            return sorted(entry.rsplit("/", 1)[-1] for entry in entries)
        return []

    def read_parquet(self, path: str) -> pa.Table | None:
        self._check_format()
        content = self._read(path)
        if content is None:
            return None
        try:
            file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            return file.read(use_threads=False)
        except (pa.ArrowException, OSError) as error:
            raise DamagedFile(self.locate(path)) from error

    def read_json(self, path: str) -> dict[str, Any]:
        self._check_format()
        return self._parse_json(path, self._read(path) or b"{}")

    def write(self, path: str, content: bytes) -> None:
        self.prepare()
        self._write(path, content)

    def remove(self, path: str) -> None:
        with self.explaining_failures(), suppress(FileNotFoundError):
            self.filesystem.rm_file(self.locate(path))

    def prepare(self) -> None:
        """Make the lake if it is new, and refuse to write to one of a newer format."""
        self._check_format()
        if not self._format_found:
            self._write(_FORMAT_FILE, json.dumps({"format": _FIRST_FORMAT}).encode())
            self._format_found = True

    def allows_retractions(self) -> bool:
        return bool(self.read_json(_FORMAT_FILE).get("format", _FIRST_FORMAT) >= _FORMAT_VERSION)

    def allow_retractions(self) -> None:
        """From now on, a release that would take withdrawn values for good ones refuses the lake."""
        if not self.allows_retractions():
            self._write(_FORMAT_FILE, json.dumps({"format": _FORMAT_VERSION}).encode())

    def remove_abandoned(self) -> None:
        """Delete the temporary files of writers that were killed. S3 uploads leave none."""
        if self.remote:
            return
        for file in Path(self.locate("unfinished")).glob("*.tmp"):
            with suppress(OSError):
                if time.time() - file.stat().st_mtime > _ABANDONED_AFTER_S:
                    file.unlink()

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """Turn the failures of a disk or of S3 into errors that name the cause and the remedy."""
        try:
            yield
        except LakeError:
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise LakeError(
                    f"The disk that holds {self.root} is full. Nothing was lost: free space and run again."
                ) from error
            if self.remote:  # botocore's errors share no base class with those of s3fs
                raise LakeError(
                    f"Cannot use the lake at {self.root}: {error}. Check the endpoint and credentials."
                ) from error
            if isinstance(error, OSError):
                raise LakeError(
                    f"Cannot use the lake at {self.root}: {error}. Check the path and its permissions."
                ) from error
            raise

    def _check_format(self) -> None:
        if self._format_found:
            return
        content = self._read(_FORMAT_FILE)
        if content is None:
            self._check_bucket()
            return
        version = self._parse_json(_FORMAT_FILE, content).get("format")
        if not isinstance(version, int):
            raise DamagedFile(self.locate(_FORMAT_FILE))
        if version > _FORMAT_VERSION:
            raise LakeError(
                f"The lake at {self.root} has format {version}, and this release reads up to "
                f"{_FORMAT_VERSION}. Upgrade stlf."
            )
        self._format_found = True

    def _check_bucket(self) -> None:
        """A mistyped bucket must not pass for an empty lake."""
        if self.remote:
            bucket = self.root.split("/")[2]
            with self.explaining_failures():
                if not self.filesystem.exists(bucket):
                    raise LakeError(f"There is no S3 bucket {bucket!r}. Create it, or mend the lake's URL.")

    def _parse_json(self, path: str, content: bytes) -> dict[str, Any]:
        with suppress(ValueError):
            if isinstance(parsed := json.loads(content), dict):
                return parsed
        raise DamagedFile(self.locate(path))

    def _read(self, path: str) -> bytes | None:
        with self.explaining_failures(), suppress(FileNotFoundError):
            return self.filesystem.cat_file(self.locate(path))
        return None

    def _write(self, path: str, content: bytes) -> None:
        with self.explaining_failures():
            if self.remote:  # S3 shows an object only once its upload is complete
                self.filesystem.pipe_file(self.locate(path), content)
            else:
                self.remove_abandoned()
                _replace_durably(Path(self.locate(path)), content, Path(self.locate("unfinished")))


def _replace_durably(target: Path, content: bytes, scratch: Path) -> None:
    """Flush before the rename and after it, so that a power cut leaves the old file or the new one."""
    _make_folder(scratch)
    temporary = scratch / f"{uuid.uuid4().hex}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _make_folder(target.parent)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    _flush_folder(target.parent)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _flush_folder(folder.parent)


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network file systems cannot flush a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
