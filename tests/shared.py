"""Real data and recorded replies, kept beside the checkout because their licences are unknown."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    path = ROOT / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent")
    return path
