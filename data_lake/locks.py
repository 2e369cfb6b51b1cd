"""Locks that die with their process.

On a disk the kernel releases the lock. On S3 a local lock orders this machine's processes, and a
lease, taken and renewed by conditional writes, keeps other machines out.
"""

import getpass
import hashlib
import json
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from data_lake.errors import LakeError
from data_lake.storage import Storage

_WAIT_S = 3600.0
_LEASE_S = 60.0
_POLL_S = 0.2
_LOST_RACE = {"PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey"}


@contextmanager
def locked(storage: Storage, name: str) -> Iterator[None]:
    """Wait for the lock and hold it. The thread that holds it may take it again."""
    storage.prepare()
    path = f"locks/{name}.lock"
    with ExitStack() as held:
        with storage.explaining_failures():
            file = _local_file(storage, path)
            lock = FileLock(file, is_singleton=True)
            nested = lock.is_locked
            try:
                held.enter_context(lock.acquire(timeout=_WAIT_S))
            except Timeout:
                raise _busy(storage.locate(path)) from None
            if storage.remote and not nested:
                held.enter_context(_Lease(storage, path, _machine(file)).held())
        yield


def _busy(location: str) -> LakeError:
    return LakeError(
        f"Another run has held {location} for too long. Let it finish or stop it, then run again."
    )


def _local_file(storage: Storage, path: str) -> Path:
    file = Path(storage.locate(path))
    if storage.remote:
        digest = hashlib.sha256(storage.locate(path).encode()).hexdigest()
        file = Path(tempfile.gettempdir(), f"stlf-locks-{getpass.getuser()}", f"{digest}.lock")
    file.parent.mkdir(parents=True, exist_ok=True)
    return file


def _machine(lock_file: Path) -> str:
    """A name shared by just those who share the local lock; host names repeat across containers."""
    file = lock_file.with_suffix(".id")
    if not file.exists() or not file.read_text():
        file.write_text(uuid.uuid4().hex)
    return file.read_text()


class _Lease:
    """An S3 object that names its holder, or nobody, and that the holder keeps rewriting."""

    def __init__(self, storage: Storage, path: str, machine: str) -> None:
        self._filesystem = storage.filesystem
        self._location = storage.locate(path)
        self._bucket, self._key, _ = self._filesystem.split_path(self._location)
        self._machine = machine
        self._etag: str | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        self._acquire()
        done = threading.Event()
        renewer = threading.Thread(target=self._renew_until, args=(done,), daemon=True)
        renewer.start()
        try:
            yield
        finally:
            done.set()
            renewer.join()
            with suppress(Exception):  # a lease that cannot be given back runs out
                self._swap(None)

    def _acquire(self) -> None:
        began = unchanged_since = time.monotonic()
        while time.monotonic() - began < _WAIT_S:
            etag, holder = self._look()
            if etag != self._etag:
                self._etag, unchanged_since = etag, time.monotonic()
            # We hold the local lock, so a holder on this machine is dead. Timing the silence of
            # any other on our own clock needs no agreement between clocks.
            free = holder in (None, self._machine) or time.monotonic() - unchanged_since > _LEASE_S
            if free and self._swap(self._machine):
                return
            time.sleep(_POLL_S)
        raise _busy(self._location)

    def _renew_until(self, done: threading.Event) -> None:
        while not done.wait(_LEASE_S / 6):
            with suppress(Exception):  # several more tries come before the lease runs out
                self._swap(self._machine)

    def _look(self) -> tuple[str | None, str | None]:
        """The tag is read first: if the holder changes in between, the swap that follows fails."""
        try:
            etag = self._filesystem.call_s3("head_object", Bucket=self._bucket, Key=self._key)["ETag"]
            return etag, json.loads(self._filesystem.cat_file(self._location))["holder"]
        except FileNotFoundError:
            return None, None

    def _swap(self, holder: str | None) -> bool:
        """Name the holder, unless someone has written the object since we last saw it."""
        condition = {"IfMatch": self._etag} if self._etag else {"IfNoneMatch": "*"}
        body = json.dumps({"holder": holder, "nonce": uuid.uuid4().hex}).encode()
        try:
            reply = self._filesystem.call_s3(
                "put_object", Bucket=self._bucket, Key=self._key, Body=body, **condition
            )
        except OSError as error:
            if getattr(error.__cause__, "response", {}).get("Error", {}).get("Code") in _LOST_RACE:
                return False
            raise
        self._etag = reply["ETag"]
        return True
