"""Files outside the lake that must appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which then takes the file's place. A failure leaves the file as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)  # stlf.toml may hold the webhook's secret
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
